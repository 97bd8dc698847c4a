"""Route each aircraft through a day that ends where it began."""

from typing import NamedTuple

import numpy as np

from fam.generator.geography import Geography
from fam.generator.shapes import Shape
from fam.instance import DAY

LONGEST_TURN = 45
_DUTY_MINUTES = 17 * 60
_SHORTEST_KM = 120
_WEEKEND_REST = 0.15  # the chance that an aircraft stays home on a Saturday


class Flight(NamedTuple):
    number: int
    origin: int
    destination: int
    departure: int
    """Minutes after the period's first midnight in UTC."""
    arrival: int
    aircraft: int


def make_schedule(shape: Shape, places: Geography, rng: np.random.Generator) -> list[Flight]:
    day: list[Flight] = []
    for aircraft in range(shape.aircraft):
        for origin, destination, departure in _line_of_flying(shape, places, rng):
            arrival = departure + int(places.block[origin, destination])
            day.append(Flight(100 + len(day), origin, destination, departure, arrival, aircraft))
    if not shape.weekly:
        return day
    rests = rng.random(shape.aircraft) < _WEEKEND_REST
    return [
        flight._replace(departure=flight.departure + n * DAY, arrival=flight.arrival + n * DAY)
        for n in range(7)
        for flight in day
        if not (n == 5 and rests[flight.aircraft])
    ]


def _line_of_flying(
    shape: Shape, places: Geography, rng: np.random.Generator
) -> list[tuple[int, int, int]]:
    is_hub = np.arange(len(places.codes)) < shape.hubs
    at_hub = shape.direct_share < 1 and rng.random() < 0.35
    here = base = _pick(places.size * (is_hub if at_hub else ~is_hub), rng)
    clock = 5 * int(rng.integers(70, 96)) - int(places.utc_offset[base])
    end = clock + _DUTY_MINUTES
    line: list[tuple[int, int, int]] = []
    while True:
        direct = rng.random() < shape.direct_share
        reach = np.exp(-places.km[here] / 900) * (places.km[here] > _SHORTEST_KM)
        wish = places.size * reach * (1 if is_hub[here] or direct else is_hub)
        # A spoke that isn't home needs a way back through a hub, or directly.
        home = places.block[:, base] + LONGEST_TURN
        if not is_hub[base] and not direct:
            via = places.block[:, : shape.hubs] + LONGEST_TURN + home[: shape.hubs]
            home = np.where(is_hub, home, via.min(axis=1))
        home[base] = 0
        wish = wish * (clock + places.block[here] + home <= end)
        there = _pick(wish, rng) if wish.any() else base
        if there == here:
            return line
        line.append((here, there, clock))
        clock += int(places.block[here, there]) + LONGEST_TURN + 5 * int(rng.integers(0, 5))
        here = there


def _pick(weights: np.ndarray, rng: np.random.Generator) -> int:
    return int(rng.choice(len(weights), p=weights / weights.sum()))
