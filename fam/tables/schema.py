"""The tables and their columns."""

from dataclasses import replace

from fam.columns.types import (
    AMOUNT,
    COUNT,
    HOURS,
    KILOMETRES,
    MINUTES,
    NAME,
    TEXT,
    Column,
    Kind,
    Number,
)

PER_PERIOD = Column(Number(per_period=True))
DEMAND = Column(Number(most=1e9, per_period=True))
SHARE = Column(Number(most=1), required=True)
SEATS = Column(Number(most=100_000))
FLAG = Column(Kind.FLAG)
TURN = Number(most=10_080, whole=True, units=MINUTES)
WINDOW = Column(Number(most=360, whole=True, units=MINUTES))
DISTANCE = Column(Number(units=KILOMETRES))
OFFSET = Column(Kind.UTC_OFFSET)
_AIRPORT = replace(NAME, unless="route")
_ROUTE = Column(Kind.ROUTE)
_TIME = Column(Kind.TIME, required=True)
_HOUR = Column(Kind.OPENING_TIME)
_DAYS = Column(Kind.WEEKDAYS)
_BOUND = Column(Kind.DATE_BOUND)
_WHEN = {"period": TEXT, "year": TEXT, "month": TEXT}

BY_CABIN = {"seats": SEATS, "demand": DEMAND, "fare": AMOUNT}
CABIN_COLUMNS = {"legs": ("seats", "demand", "fare"), "fleets": ("seats",)}
CABIN_COLUMNS["itineraries"] = "demand", "fare"
"""These may be given for each cabin, as `seats_J`."""

TABLES: dict[str, dict[str, Column]] = {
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
        "valid_from": _BOUND,
        "valid_to": _BOUND,
        "validity": Column(Kind.DATE_RANGE),
        "airline": TEXT,
        "operating_airline": TEXT,
        "operating": TEXT,
        "stops": Column(COUNT),
        "tail": TEXT,
        "fleet": TEXT,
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
        "fleet": NAME,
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
        "legs": Column(Kind.PATH, required=True, may_be_blank=True),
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
        "fleet": Column(Kind.TEXT, required=True, may_be_blank=True),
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
        "fleet": Column(Kind.TEXT, required=True, may_be_blank=True),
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
