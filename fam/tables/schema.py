"""Declare the input tables and their columns."""

from dataclasses import replace

from fam.columns.types import (
    AMOUNT,
    BOOKED,
    COUNT,
    KILOMETRES,
    LARGEST,
    MINUTES,
    NAME,
    TEXT,
    Column,
    Kind,
    Number,
)
from fam.rules import RULES
from fam.rules.ferries.table import FERRY_COLUMNS

DEMAND = Column(Number(most=1e9, per_period=True))
SHARE = Column(Number(most=1), required=True)
SEATS = Column(Number(most=100_000))
TURN = Number(most=10_080, whole=True, units=MINUTES)
DISTANCE = Column(Number(units=KILOMETRES))
OFFSET = Column(Kind.UTC_OFFSET)
_AIRPORT = replace(NAME, unless="route")
_ROUTE = Column(Kind.ROUTE)
_TIME = Column(Kind.TIME, required=True)
_DAYS = Column(Kind.WEEKDAYS)
_DATE_BOUND = Column(Kind.DATE_BOUND)
_FACTOR = Number(most=1000)
_DAYS_BEFORE = Column(Number(most=1000))
DRAW_COLUMNS = tuple(f"draw_{n}" for n in range(1, 25))
_PERIOD_COLUMNS = {"period": TEXT, "year": TEXT, "month": TEXT}
# Cancellations can make the net bookings of an interval negative. A total that is, is a fault.
_NET = Column(Number(least=-LARGEST))
_NET_PASSENGERS = replace(_NET, required=True, unless="on_hand")
_SNAPSHOT_COLUMNS = {"days_before": _DAYS_BEFORE, "snapshot_date": TEXT, "on_hand": AMOUNT}
# Published totals may be by quarter, name their airlines in full, and sum both directions.
_TOTALS_COLUMNS = {"quarter": TEXT, "airline_name": TEXT, "both_ways": Column(Kind.FLAG)}

_TO_COME = Column(Number(most=1e9))
BY_CABIN = {"seats": SEATS, "demand": DEMAND, "fare": AMOUNT, "booked": Column(BOOKED)}
CABIN_COLUMNS = {
    "legs": ("seats", "demand", "fare", "booked"),
    "fleets": ("seats",),
    "itineraries": ("demand", "fare", "booked"),
}
"""By table, the quantities that may have a column for each cabin, such as `seats_J`."""

# None reserves the place of a column that a rule declares. The rules' other columns come last.
_CORE_TABLES: dict[str, dict[str, Column | None]] = {
    "legs": {
        "leg": TEXT,
        "flight": TEXT,
        "origin": _AIRPORT,
        "destination": _AIRPORT,
        "route": _ROUTE,
        "departure": _TIME,
        "arrival": replace(_TIME, unless="duration"),
        "duration": Column(Kind.DURATION),
        "arrival_day": Column(Kind.DAYS_LATER),
        "date": Column(Kind.DATE),
        "days": _DAYS,
        "day": _DAYS,
        "frequency": TEXT,
        "valid_from": _DATE_BOUND,
        "valid_to": _DATE_BOUND,
        "validity": Column(Kind.DATE_RANGE),
        "airline": TEXT,
        "operating_airline": TEXT,
        "operating": TEXT,
        "stops": Column(COUNT),
        "tail": TEXT,
        "fleet": TEXT,
        "next_leg": TEXT,
        "seats": SEATS,
        "lock": None,
        "optional": None,
        "earlier": None,
        "later": None,
        "distance_km": DISTANCE,
        "departure_offset": OFFSET,
        "arrival_offset": OFFSET,
        "service": TEXT,
        "fare": AMOUNT,
        "demand": DEMAND,
        "cv": Column(Number(most=10)),
        "demand_to_come": _TO_COME,
    },
    "fleets": {
        "fleet": NAME,
        "aircraft": Column(COUNT, required=True),
        "seats": SEATS,
        "turn_minutes": Column(TURN, required=True),
        "cost_per_hour": AMOUNT,
        "cost_per_departure": AMOUNT,
        "cost_per_aircraft": None,
        "range_km": None,
        "ssim_type": TEXT,
    },
    "itineraries": {
        "itinerary": NAME,
        "legs": Column(Kind.PATH, required=True, may_be_blank=True),
        "fare": replace(AMOUNT, required=True, unless="fare_"),
        "demand": replace(DEMAND, required=True, unless="demand_"),
        "class": TEXT,
        "cv": Column(Number(most=10)),
        "booked": Column(BOOKED),
        "demand_to_come": _TO_COME,
    },
    "recapture": {"from": NAME, "to": NAME, "rate": SHARE},
    "costs": {"leg": NAME, "fleet": TEXT, "cost": AMOUNT},  # or a column for each fleet
    "airports": {
        "airport": NAME,
        "utc_offset": OFFSET,
        "timezone": TEXT,
        "latitude": Column(Number(-90, 90)),
        "longitude": Column(Number(-180, 180)),
    },
    "classes": {"class": NAME, "cabin": NAME, "protect": Column(Number(most=1))},
    "curves": {
        "class": TEXT,
        "time": replace(SHARE, unless="days_before"),
        "booked": SHARE,
        "days_before": _DAYS_BEFORE,
    },
    "stations": {
        "airport": NAME,
        "fleet": Column(Kind.TEXT, required=True, may_be_blank=True),
        "allowed": None,
        "turn_minutes": Column(TURN),
    },
    "markets": {
        "origin": _AIRPORT,
        "destination": _AIRPORT,
        "route": _ROUTE,
        "share": SHARE,
        "demand": DEMAND,
        "fare": AMOUNT,
        "class": TEXT,
        **_PERIOD_COLUMNS,
        "airline": TEXT,
        **_TOTALS_COLUMNS,
        "sample": Column(Number(most=1)),
    },
    "scenarios": {
        "scenario": NAME,
        "weight": Column(Number(), required=True, may_be_blank=True),
        "factor": Column(_FACTOR, required=True, unless="recapture"),
        "origin": TEXT,
        "destination": TEXT,
        "class": TEXT,
        "itinerary": TEXT,
        "recapture": Column(_FACTOR),
    },
    "uncertainty": {
        "quantity": NAME,
        "id": TEXT,
        "cannot_tell": TEXT,
        **{
            name: Column(Number(), name == DRAW_COLUMNS[0], may_be_blank=True)
            for name in DRAW_COLUMNS
        },
    },
    "bookings": {
        "itinerary": NAME,
        "passengers": _NET_PASSENGERS,
        **_PERIOD_COLUMNS,
        "cabin": TEXT,
        "revenue": _NET,
        "quarter": TEXT,
        **_SNAPSHOT_COLUMNS,
        "availability": Column(Number(most=1, or_flag=True)),
    },
    "loads": {
        "leg": TEXT,
        "passengers": replace(_NET_PASSENGERS, may_be_blank=True),
        **_PERIOD_COLUMNS,
        "cabin": TEXT,
        "fleet": TEXT,
        "seats": AMOUNT,
        "revenue": _NET,
        "departures": AMOUNT,
        "origin": TEXT,
        "destination": TEXT,
        "route": _ROUTE,
        "airline": TEXT,
        "class": TEXT,
        **_TOTALS_COLUMNS,
        **_SNAPSHOT_COLUMNS,
    },
}
RULE_COLUMNS = {
    table: {name: kind for rule in RULES for name, kind in rule.columns.get(table, {}).items()}
    for table in _CORE_TABLES
}
"""By table, the columns that the planning rules declare."""
TABLES = {
    table: {name: kind for name, kind in (core | RULE_COLUMNS[table]).items() if kind}
    for table, core in _CORE_TABLES.items()
}
"""All columns of an instance's tables."""
SALES = "bookings", "loads"
AIRCRAFT_COLUMNS = "aircraft", "turn_minutes"
"""The required columns of the fleets that only our own model needs, and no oracle."""
TRAFFIC = "loads", "markets"
"""The tables that may be published statistics of several airlines."""

BESIDE_AN_INSTANCE = {
    "plan": {
        "leg": NAME,
        "fleet": Column(Kind.TEXT, required=True, may_be_blank=True),
        "shift": Column(Number(-720, 720, whole=True, units=MINUTES)),
    },
    "ferries": FERRY_COLUMNS,
    "shares": {  # a solver's may be a little outside 0 to 1
        "leg": NAME,
        "fleet": Column(Kind.TEXT, required=True, may_be_blank=True),
        "share": Column(Number(-0.001, 1.001), required=True),
    },
}


def columns_of(table: str) -> dict[str, Column]:
    """Return the declared columns of a table, which may also be a plan or its ferries."""
    return BESIDE_AN_INSTANCE.get(table) or TABLES[table]


def column_of(table: str, name: str) -> Column | None:
    """Return the declaration of a column, including one per cabin, or None if it is unknown."""
    figure, _, cabin = name.partition("_")
    by_cabin = cabin and figure in CABIN_COLUMNS.get(table, ())
    return columns_of(table).get(name) or (BY_CABIN[figure] if by_cabin else None)
