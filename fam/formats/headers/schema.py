"""The tables and their columns."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from fam.formats.cells import clocks, codes, dates, plain, weekdays
from fam.formats.cells.plain import Cell, Parser

LARGEST = 1e12  # beyond it, solvers lose the cents
DAYS_IN = {
    "per day": 1,
    "per week": 7,
    "per month": 365 / 12,
    "per quarter": 365 / 4,
    "per year": 365,
}


@dataclass(frozen=True)
class Number:
    least: float = 0
    most: float = LARGEST
    whole: bool = False
    units: Mapping[str, float] | None = None
    """What a header may say that the numbers are in, with the factor that converts them."""
    per_period: bool = False
    """A header may name another period than the schedule's."""


@dataclass(frozen=True)
class Surveyed:
    """A cell can't be read alone: the parser is made from the column's cells and units."""

    parser: Callable[[Collection[Cell], Collection[str]], Parser]


@dataclass(frozen=True)
class Column:
    kind: Number | Surveyed | Parser
    required: bool = False
    """It must be there, and so must each of its cells unless `may_be_blank`."""
    may_be_blank: bool = False
    unless: str | None = None
    """A column that can stand in for it. `seats_` is any column for a cabin."""
    looks: Callable[[Collection[Cell]], bool] | None = None
    """Whether some cells are like its own, which confirms a header that is only a guess."""
    contested: bool = False
    """Even its usual names may head something else, as From does dates."""


NAME = Column(plain.text, required=True)
TEXT = Column(plain.text)
AMOUNT = Column(Number())
PER_PERIOD = Column(Number(per_period=True))
DEMAND = Column(Number(most=1e9, per_period=True))
SHARE = Column(Number(most=1), required=True)
SEATS = Column(Number(most=100_000))
FLAG = Column(plain.flag)
COUNT = Number(most=1_000_000, whole=True)
MINUTES = {"minutes": 1.0, "hhmm": 1.0, "hours": 60.0}
HOURS = {"hours": 1.0, "hhmm": 1.0, "minutes": 1 / 60}
TURN = Number(most=10_080, whole=True, units=MINUTES)
WINDOW = Column(Number(most=360, whole=True, units=MINUTES))
KILOMETRES = {"km": 1.0, "miles": 1.609344, "nm": 1.852}
DISTANCE = Column(Number(units=KILOMETRES), looks=codes.look_like_numbers)
OFFSET = Column(Surveyed(clocks.offset_parser))
_AIRPORT = replace(NAME, unless="route", looks=codes.look_like_airports, contested=True)
_ROUTE = Column(codes.route, looks=codes.look_like_routes)
_TIME = Column(
    Surveyed(clocks.clock_parser), required=True, looks=clocks.look_like_times, contested=True
)
_HOUR = Column(Surveyed(clocks.opening_parser))
_DAYS = Column(Surveyed(weekdays.wary_parser), looks=weekdays.look_like_days)
_BOUND = Column(dates.bound, looks=dates.look_like_dates)
_WHEN = {"period": TEXT, "year": TEXT, "month": TEXT}

BY_CABIN = {"seats": SEATS, "demand": DEMAND, "fare": AMOUNT}
CABIN_COLUMNS = {"legs": ("seats", "demand", "fare"), "fleets": ("seats",)}
CABIN_COLUMNS["itineraries"] = "demand", "fare"
"""These may be given for each cabin, as `seats_J`."""

TABLES: dict[str, dict[str, Column]] = {
    "legs": {
        "leg": TEXT,
        "flight": replace(TEXT, looks=codes.look_like_flights),
        "origin": _AIRPORT,
        "destination": _AIRPORT,
        "route": _ROUTE,
        "departure": _TIME,
        "arrival": replace(_TIME, unless="duration"),
        "duration": Column(Surveyed(clocks.duration_parser), looks=lambda cells: bool(cells)),
        "arrival_day": Column(clocks.days_later, looks=clocks.look_like_days_later),
        "date": Column(dates.dated, looks=dates.look_like_dates),
        "days": _DAYS,
        "day": _DAYS,
        "frequency": TEXT,
        "valid_from": _BOUND,
        "valid_to": _BOUND,
        "validity": Column(dates.period, looks=dates.look_like_periods),
        "airline": replace(TEXT, looks=codes.look_like_names),
        "operating_airline": replace(TEXT, looks=codes.look_like_operators),
        "operating": replace(TEXT, looks=codes.look_like_markers),
        "stops": Column(COUNT, looks=codes.look_like_numbers),
        "tail": TEXT,
        "fleet": replace(TEXT, looks=codes.look_like_types),
        "next_leg": TEXT,
        "seats": SEATS,
        "lock": TEXT,
        "optional": FLAG,
        "earlier": WINDOW,
        "later": WINDOW,
        "distance_km": DISTANCE,
        "departure_offset": OFFSET,
        "arrival_offset": OFFSET,
        "service": TEXT,
        "fare": AMOUNT,
        "demand": DEMAND,
        "cv": Column(Number(most=10)),
    },
    "fleets": {
        "fleet": replace(NAME, looks=codes.look_like_names),
        "aircraft": Column(COUNT, required=True),
        "seats": SEATS,
        "turn_minutes": Column(TURN, required=True),
        "cost_per_hour": AMOUNT,
        "cost_per_departure": AMOUNT,
        "cost_per_aircraft": PER_PERIOD,
        "range_km": DISTANCE,
        "ssim_type": TEXT,
        "min_block_hours": PER_PERIOD,
        "max_block_hours": PER_PERIOD,
        "maintenance_days": Column(Number(least=1, most=365)),
        "maintenance_hours": Column(Number(most=168, units=HOURS)),
    },
    "itineraries": {
        "itinerary": NAME,
        "legs": Column(plain.path, required=True, may_be_blank=True),
        "fare": replace(AMOUNT, required=True, unless="fare_"),
        "demand": replace(DEMAND, required=True, unless="demand_"),
        "class": TEXT,
        "cv": Column(Number(most=10)),
    },
    "recapture": {"from": NAME, "to": NAME, "rate": SHARE},
    "costs": {"leg": NAME, "fleet": TEXT, "cost": AMOUNT},  # or a column for each fleet
    "airports": {
        "airport": NAME,
        "utc_offset": OFFSET,
        "timezone": TEXT,
        "latitude": Column(Number(-90, 90)),
        "longitude": Column(Number(-180, 180)),
        "opens": _HOUR,
        "closes": _HOUR,
    },
    "classes": {"class": NAME, "cabin": NAME, "protect": Column(Number(most=1))},
    "curves": {"class": NAME, "time": SHARE, "booked": SHARE},
    "stations": {
        "airport": NAME,
        "fleet": Column(plain.text, required=True, may_be_blank=True),
        "allowed": FLAG,
        "turn_minutes": Column(TURN),
        "min_overnight": Column(COUNT),
        "max_overnight": Column(COUNT),
        "maintenance": FLAG,
    },
    "markets": {
        "origin": replace(NAME, unless="route"),
        "destination": replace(NAME, unless="route"),
        "route": _ROUTE,
        "share": SHARE,
        "demand": DEMAND,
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
        "itinerary": TEXT,
    },
    "bookings": {
        "itinerary": NAME,
        "passengers": replace(AMOUNT, required=True),
        **_WHEN,
        "cabin": TEXT,
        "revenue": AMOUNT,
    },
    "loads": {
        "leg": TEXT,
        "passengers": replace(AMOUNT, required=True, may_be_blank=True),
        **_WHEN,
        "cabin": TEXT,
        "fleet": TEXT,
        "seats": AMOUNT,
        "revenue": AMOUNT,
        "departures": AMOUNT,
        "origin": TEXT,
        "destination": TEXT,
        "route": _ROUTE,
        "airline": TEXT,
        "class": TEXT,
    },
}
SALES = "bookings", "loads"

BESIDE_AN_INSTANCE = {
    "plan": {
        "leg": NAME,
        "fleet": Column(plain.text, required=True, may_be_blank=True),
        "shift": Column(Number(-720, 720, whole=True, units=MINUTES)),
    },
    "ferries": {
        "fleet": NAME,
        "origin": NAME,
        "destination": NAME,
        "day": Column(Number(1, 7, whole=True)),
        "departure": _TIME,
        "arrival": _TIME,
        "cost": AMOUNT,
    },
}


def columns_of(table: str) -> dict[str, Column]:
    return BESIDE_AN_INSTANCE.get(table) or TABLES[table]


def column_of(table: str, name: str) -> Column | None:
    figure, _, cabin = name.partition("_")
    by_cabin = cabin and figure in CABIN_COLUMNS.get(table, ())
    return columns_of(table).get(name) or (BY_CABIN[figure] if by_cabin else None)


def is_date(column: Column) -> bool:
    return column.kind in (dates.dated, dates.bound)
