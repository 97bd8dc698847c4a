"""`fam.generate`: write a preset's tables."""

from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fam.arrays import Floats, Ints
from fam.errors import InputError
from fam.generator.demand import Path as Journey
from fam.generator.demand import leg_appeal, make_paths, make_recapture
from fam.generator.geography import Geography, locate
from fam.generator.schedule import LONGEST_TURN, Flight, make_schedule
from fam.generator.shapes import PRESETS, Shape
from fam.instance import DAY
from fam.instance.times import format_clock, format_offset
from fam.store.instances import write_new_tables

Rows = list[dict[str, Any]]

_DEMAND_PER_SEAT = 0.9
_BUY_UP = 0.1
_BUSINESS_SEATS = 0.1


class FareClass(NamedTuple):
    name: str
    cabin: str
    share: float
    fare: float
    opens: float
    """When in the booking period its requests start."""


_ONE_CLASS = (FareClass("", "", 1, 1, 0),)
_THREE_CLASSES = (
    FareClass("J", "J", 0.08, 2.6, 0.8),
    FareClass("Y", "Y", 0.24, 1.4, 0.55),
    FareClass("M", "Y", 0.68, 0.75, 0),
)


def generate(preset: str, folder: str | Path, *, seed: int = 0) -> dict[str, int]:
    """Write a made-up airline with a plan that can be flown. Returns the rows in each table."""
    if preset not in PRESETS:
        raise InputError(f"There is no preset {preset!r}. Choose from {', '.join(PRESETS)}.")
    tables = make_tables(PRESETS[preset], np.random.default_rng(seed))
    write_new_tables(Path(folder), tables)
    return {name: len(rows) for name, rows in tables.items()}


def make_tables(shape: Shape, rng: np.random.Generator) -> dict[str, Rows]:
    places = locate(shape.airports)
    flights = make_schedule(shape, places, rng)
    appeal = leg_appeal(flights, places, rng)
    fleet_of = _fleet_of_each_leg(shape, flights, appeal, rng)
    legs = _legs(shape, flights, fleet_of, places)
    demand = appeal * np.mean(shape.seats) * _DEMAND_PER_SEAT
    tables = {
        "legs": legs,
        "fleets": _fleets(shape, flights, fleet_of),
        "airports": [
            {
                "airport": code,
                "utc_offset": format_offset(int(places.utc_offset[n])),
                "latitude": round(float(places.latitude[n]), 3),
                "longitude": round(float(places.longitude[n]), 3),
            }
            for n, code in enumerate(places.codes)
        ],
        **_demand_tables(shape, [leg["leg"] for leg in legs], flights, demand, places, rng),
    }
    return {name: rows for name, rows in tables.items() if rows}


def _fleet_of_each_leg(
    shape: Shape, flights: list[Flight], appeal: Floats, rng: np.random.Generator
) -> Ints:
    """Bigger aircraft fly the busier lines, roughly."""
    _, aircraft = np.unique([flight.aircraft for flight in flights], return_inverse=True)
    busy = np.bincount(aircraft, appeal) / np.bincount(aircraft)
    rank = (busy * rng.lognormal(0, 0.1, len(busy))).argsort().argsort()
    fleet_of: Ints = (rank * len(shape.seats) // len(busy))[aircraft]
    return fleet_of


def _legs(shape: Shape, flights: list[Flight], fleet_of: Ints, places: Geography) -> Rows:
    rows = []
    for flight, fleet in zip(flights, fleet_of, strict=True):
        leaves = flight.departure + int(places.utc_offset[flight.origin])
        name, day = f"FA{flight.number}", leaves // DAY % 7 + 1
        rows.append(
            {
                **(
                    {"leg": f"{name}-{day}", "flight": name, "day": day}
                    if shape.weekly
                    else {"leg": name}
                ),
                "origin": places.codes[flight.origin],
                "destination": places.codes[flight.destination],
                "departure": format_clock(leaves),
                "arrival": format_clock(
                    flight.arrival + int(places.utc_offset[flight.destination])
                ),
                "fleet": f"S{shape.seats[fleet]}",
            }
        )
    return rows


def _fleets(shape: Shape, flights: list[Flight], fleet_of: Ints) -> Rows:
    rows = []
    for fleet, seats in enumerate(shape.seats):
        flying = len({flights[leg].aircraft for leg in np.flatnonzero(fleet_of == fleet)})
        business = round(seats * _BUSINESS_SEATS)
        rows.append(
            {
                "fleet": f"S{seats}",
                "aircraft": round(flying * (1 + shape.spare_share)),
                **(
                    {"seats_J": business, "seats_Y": seats - business}
                    if shape.cabins
                    else {"seats": seats}
                ),
                "turn_minutes": min(20 + 5 * (seats // 40), LONGEST_TURN),
                "cost_per_hour": 900 + 24 * seats,
                "cost_per_departure": 4 * seats,
            }
        )
    return rows


def _demand_tables(
    shape: Shape,
    legs: list[str],
    flights: list[Flight],
    leg_demand: Floats,
    places: Geography,
    rng: np.random.Generator,
) -> dict[str, Rows]:
    classes = _THREE_CLASSES if shape.cabins else _ONE_CLASS
    paths = make_paths(flights, leg_demand, places, rng)
    itineraries = [
        {
            "itinerary": f"I{number}{sold.name}",
            "legs": ">".join(legs[leg] for leg in path.legs),
            **({"class": sold.name} if shape.cabins else {}),
            "fare": round(path.fare * sold.fare),
            "demand": round(float(path.demand * sold.share), 2),
        }
        for number, path in enumerate(paths)
        for sold in classes
    ]
    recapture = [
        {"from": f"I{source}{sold.name}", "to": f"I{target}{sold.name}", "rate": round(rate, 3)}
        for source, target, rate in make_recapture(paths)
        for sold in classes
    ]
    if not shape.cabins:
        markets = _markets(paths, places, rng)
        return {"itineraries": itineraries, "recapture": recapture, "markets": markets}
    recapture += [{"from": f"I{n}Y", "to": f"I{n}J", "rate": _BUY_UP} for n in range(len(paths))]
    return {
        "itineraries": itineraries,
        "recapture": recapture,
        "classes": [{"class": sold.name, "cabin": sold.cabin} for sold in classes],
        "curves": [{"class": c.name, "time": c.opens, "booked": 0} for c in classes if c.opens],
    }


def _markets(paths: list[Journey], places: Geography, rng: np.random.Generator) -> Rows:
    by_ends = defaultdict(list)
    for path in paths:
        by_ends[path.origin, path.destination].append(path)
    return [
        {
            "origin": places.codes[origin],
            "destination": places.codes[destination],
            "share": round(rng.uniform(0.4, 0.8), 2),
            "demand": round(float(sum(path.demand for path in ways)), 2),
            "fare": round(float(np.mean([path.fare for path in ways]))),
        }
        for (origin, destination), ways in sorted(by_ends.items())
    ]
