"""The tables and their columns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from fam.formats.tables import cells

LARGEST = 1e12  # beyond it, solvers lose the cents


@dataclass(frozen=True)
class Number:
    least: float = 0
    most: float = LARGEST
    whole: bool = False
    units: Mapping[str, float] | None = None
    """What a header may say that the numbers are in, with the factor that converts them."""


@dataclass(frozen=True)
class Column:
    kind: Number | Callable[[cells.Cell], Any]
    required: bool = False
    """It must be there, and so must each of its cells unless `may_be_blank`."""
    may_be_blank: bool = False


NAME = Column(cells.text, required=True)
TEXT = Column(cells.text)
AMOUNT = Column(Number())
SHARE = Column(Number(most=1), required=True)
SEATS = Number(most=100_000)
FLAG = Column(cells.flag)
COUNT = Number(most=1_000_000, whole=True)
MINUTES = dict.fromkeys(["min", "mins", "minutes", "m", "hh:mm", "h:mm"], 1.0)
MINUTES |= dict.fromkeys(["h", "hr", "hrs", "hours"], 60.0)
TURN = Number(most=10_080, whole=True, units=MINUTES)
DISTANCE = Column(
    Number(units={"km": 1, "nm": 1.852, "nmi": 1.852, "mi": 1.609344, "miles": 1.609344})
)
CABIN_PREFIX = "seats_"

TABLES: dict[str, dict[str, Column]] = {
    "legs": {
        "leg": NAME,
        "origin": NAME,
        "destination": NAME,
        "departure": Column(cells.clock, required=True),
        "arrival": Column(cells.clock, required=True),
        "day": Column(cells.weekday),
        "flight": TEXT,
        "fleet": TEXT,
        "next_leg": TEXT,
        "seats": Column(SEATS),
        "lock": TEXT,
        "optional": FLAG,
        "distance_km": DISTANCE,
        "departure_offset": Column(cells.utc_offset),
        "arrival_offset": Column(cells.utc_offset),
        "service": TEXT,
    },
    "fleets": {
        "fleet": NAME,
        "aircraft": Column(COUNT, required=True),
        "seats": Column(SEATS),
        "turn_minutes": Column(TURN, required=True),
        "cost_per_hour": AMOUNT,
        "cost_per_departure": AMOUNT,
        "cost_per_aircraft": AMOUNT,
        "range_km": DISTANCE,
        "ssim_type": TEXT,
        "min_block_hours": AMOUNT,
        "max_block_hours": AMOUNT,
    },
    "itineraries": {
        "itinerary": NAME,
        "legs": Column(cells.path, required=True, may_be_blank=True),
        "fare": Column(Number(), required=True),
        "demand": Column(Number(most=1e9), required=True),
        "class": TEXT,
        "cv": Column(Number(most=10)),
    },
    "recapture": {"from": NAME, "to": NAME, "rate": SHARE},
    "costs": {"leg": NAME, "fleet": TEXT, "cost": AMOUNT},  # or a column for each fleet
    "airports": {
        "airport": NAME,
        "utc_offset": Column(cells.utc_offset),
        "timezone": TEXT,
        "latitude": Column(Number(-90, 90)),
        "longitude": Column(Number(-180, 180)),
    },
    "classes": {"class": NAME, "cabin": NAME, "protect": Column(Number(most=1))},
    "curves": {"class": NAME, "time": SHARE, "booked": SHARE},
    "stations": {
        "airport": NAME,
        "fleet": Column(cells.text, required=True, may_be_blank=True),
        "allowed": FLAG,
        "turn_minutes": Column(TURN),
        "min_overnight": Column(COUNT),
        "max_overnight": Column(COUNT),
    },
    "markets": {
        "origin": NAME,
        "destination": NAME,
        "share": SHARE,
        "demand": Column(Number(most=1e9)),
        "fare": AMOUNT,
        "class": TEXT,
    },
    "scenarios": {
        "scenario": NAME,
        "weight": Column(Number(), required=True, may_be_blank=True),
        "factor": Column(Number(most=1000), required=True),
        "origin": TEXT,
        "destination": TEXT,
        "class": TEXT,
    },
}

PLAN = {"leg": NAME, "fleet": Column(cells.text, required=True, may_be_blank=True)}
