"""Build the input tables of a generated airline, and write them to a folder."""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fam.arguments import check_types, whole
from fam.arrays import Floats, Ints
from fam.errors import InputError
from fam.generator.demand import Journey, make_journeys, make_recapture, relative_leg_demand
from fam.generator.geography import Geography, locate
from fam.generator.presets import PRESETS, Preset
from fam.generator.schedule import MAX_TURN_MINUTES, Flight, make_schedule
from fam.instance import DAY
from fam.instance.times import format_clock, format_offset
from fam.store.instances import write_new_tables

Rows = list[dict[str, Any]]

_DEMAND_PER_SEAT = 0.9
_BUY_UP_RATE = 0.1  # the recapture rate from full-fare economy to business on the same legs
_BUSINESS_SEAT_SHARE = 0.1


class FareClass(NamedTuple):
    """A fare class, with its share of each journey's demand and its multiple of the base fare."""

    name: str
    cabin: str
    demand_share: float
    fare_factor: float
    opens: float
    """When its requests start, as a share of the booking period."""


_ONE_CLASS = (FareClass("", "", 1, 1, 0),)
_THREE_CLASSES = (
    FareClass("J", "J", 0.08, 2.6, 0.8),
    FareClass("Y", "Y", 0.24, 1.4, 0.55),
    FareClass("M", "Y", 0.68, 0.75, 0),
)


def generate(preset: str, folder: str | Path, *, seed: int = 0) -> dict[str, int]:
    """Write the tables of a fictional airline, with a feasible current plan, to a folder.

    Args:
        preset: The kind of airline. By size, these are "tiny", "regional", "day", "week" and
            "large". "one-hub", "many-hubs", "point-to-point", "many-fleets" and "tight" are
            variants of "day".
        folder: Where to write. It must hold no other tables.
        seed: The same preset and seed always give the same tables.

    Returns:
        The number of rows in each table, by the table's name.
    """
    check_types("name", preset=preset)
    check_types("path", folder=folder)
    seed = whole("seed", seed)
    if preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}. Choose from {', '.join(PRESETS)}.")
    tables = make_tables(PRESETS[preset], np.random.default_rng(seed))
    write_new_tables(Path(folder), tables)
    return {name: len(rows) for name, rows in tables.items()}


def make_tables(preset: Preset, rng: np.random.Generator) -> dict[str, Rows]:
    """Return the rows of each input table of a random airline. Empty tables are left out."""
    places = locate(preset.airports)
    flights = make_schedule(preset, places, rng)
    relative_demand = relative_leg_demand(flights, places, rng)
    fleet_of = _fleet_of_each_leg(preset, flights, relative_demand, rng)
    legs = _legs(preset, flights, fleet_of, places)
    demand = relative_demand * np.mean(preset.seats) * _DEMAND_PER_SEAT
    tables = {
        "legs": legs,
        "fleets": _fleets(preset, flights, fleet_of),
        "airports": _airports(places),
        **_demand_tables(preset, [leg["leg"] for leg in legs], flights, demand, places, rng),
    }
    return {name: rows for name, rows in tables.items() if rows}


def _airports(places: Geography) -> Rows:
    return [
        {
            "airport": code,
            "utc_offset": format_offset(int(places.utc_offset[n])),
            "latitude": round(float(places.latitude[n]), 3),
            "longitude": round(float(places.longitude[n]), 3),
        }
        for n, code in enumerate(places.codes)
    ]


def _fleet_of_each_leg(
    preset: Preset, flights: list[Flight], relative_demand: Floats, rng: np.random.Generator
) -> Ints:
    """Return the current plan, which tends to give larger fleets to the busier lines of flying."""
    _, aircraft = np.unique([flight.aircraft for flight in flights], return_inverse=True)
    mean_demand = np.bincount(aircraft, relative_demand) / np.bincount(aircraft)
    rank = (mean_demand * rng.lognormal(0, 0.1, len(mean_demand))).argsort().argsort()
    return (rank * len(preset.seats) // len(mean_demand))[aircraft]


def _legs(preset: Preset, flights: list[Flight], fleet_of: Ints, places: Geography) -> Rows:
    """Return the legs table, in local times."""
    rows = []
    for flight, fleet in zip(flights, fleet_of, strict=True):
        leaves = flight.departure + int(places.utc_offset[flight.origin])
        arrives = flight.arrival + int(places.utc_offset[flight.destination])
        name = f"FA{flight.number}"
        day = leaves // DAY % 7 + 1
        ids = {"leg": f"{name}-{day}", "flight": name, "day": day}
        rows.append(
            {
                **(ids if preset.weekly else {"leg": name}),
                "origin": places.codes[flight.origin],
                "destination": places.codes[flight.destination],
                "departure": format_clock(leaves),
                "arrival": format_clock(arrives),
                "fleet": f"S{preset.seats[fleet]}",
            }
        )
    return rows


def _fleets(preset: Preset, flights: list[Flight], fleet_of: Ints) -> Rows:
    """Return the fleets table, with the aircraft that the current plan needs plus spares."""
    rows = []
    for fleet, seats in enumerate(preset.seats):
        aircraft_used = len({flights[leg].aircraft for leg in np.flatnonzero(fleet_of == fleet)})
        business = round(seats * _BUSINESS_SEAT_SHARE)
        cabin_seats = {"seats_J": business, "seats_Y": seats - business}
        rows.append(
            {
                "fleet": f"S{seats}",
                "aircraft": round(aircraft_used * (1 + preset.spare_share)),
                **(cabin_seats if preset.cabins else {"seats": seats}),
                "turn_minutes": min(20 + 5 * (seats // 40), MAX_TURN_MINUTES),
                "cost_per_hour": 900 + 24 * seats,
                "cost_per_departure": 4 * seats,
            }
        )
    return rows


def _demand_tables(
    preset: Preset,
    legs: list[str],
    flights: list[Flight],
    leg_demand: Floats,
    places: Geography,
    rng: np.random.Generator,
) -> dict[str, Rows]:
    """Return the itineraries and recapture tables, with either markets or classes and curves."""
    classes = _THREE_CLASSES if preset.cabins else _ONE_CLASS
    journeys = make_journeys(flights, leg_demand, places, rng)
    itineraries = [
        {
            "itinerary": f"I{number}{fare_class.name}",
            "legs": ">".join(legs[leg] for leg in journey.legs),
            **({"class": fare_class.name} if preset.cabins else {}),
            "fare": round(journey.fare * fare_class.fare_factor),
            "demand": round(float(journey.demand * fare_class.demand_share), 2),
        }
        for number, journey in enumerate(journeys)
        for fare_class in classes
    ]
    recapture = [
        {"from": f"I{source}{c.name}", "to": f"I{target}{c.name}", "rate": round(rate, 3)}
        for source, target, rate in make_recapture(journeys)
        for c in classes
    ]
    if not preset.cabins:
        markets = _markets(journeys, places, rng)
        return {"itineraries": itineraries, "recapture": recapture, "markets": markets}
    for n in range(len(journeys)):
        recapture.append({"from": f"I{n}Y", "to": f"I{n}J", "rate": _BUY_UP_RATE})
    return {
        "itineraries": itineraries,
        "recapture": recapture,
        "classes": [{"class": c.name, "cabin": c.cabin} for c in classes],
        "curves": [{"class": c.name, "time": c.opens, "booked": 0} for c in classes if c.opens],
    }


def _markets(journeys: list[Journey], places: Geography, rng: np.random.Generator) -> Rows:
    """Return the markets table, with a row for each origin and destination that is sold."""
    by_market = defaultdict(list)
    for journey in journeys:
        by_market[journey.origin, journey.destination].append(journey)
    return [
        {
            "origin": places.codes[origin],
            "destination": places.codes[destination],
            "share": round(rng.uniform(0.4, 0.8), 2),
            "demand": round(float(sum(journey.demand for journey in market)), 2),
            "fare": round(float(np.mean([journey.fare for journey in market]))),
        }
        for (origin, destination), market in sorted(by_market.items())
    ]
