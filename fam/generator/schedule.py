"""Generate a schedule by routing each aircraft through a day that ends where it began."""

from typing import NamedTuple

import numpy as np

from fam.generator.geography import Geography
from fam.generator.presets import Preset
from fam.instance import DAY

MAX_TURN_MINUTES = 45  # of any fleet; every ground time in the schedule is at least this long
_FLYING_DAY_MINUTES = 17 * 60
_MIN_FLIGHT_KM = 120
_SATURDAY_IDLE_CHANCE = 0.15  # that an aircraft doesn't fly on Saturday
_SATURDAY = 5  # days after Monday


class Flight(NamedTuple):
    """One leg, and the aircraft that flies it. Airports are indices into the geography."""

    number: int
    origin: int
    destination: int
    departure: int
    """Minutes after the period's first midnight in UTC."""
    arrival: int
    aircraft: int


def make_schedule(preset: Preset, places: Geography, rng: np.random.Generator) -> list[Flight]:
    """Return the flights of one day or, for a weekly preset, of that day repeated for a week."""
    day: list[Flight] = []
    for aircraft in range(preset.aircraft):
        for origin, destination, departure in _line_of_flying(preset, places, rng):
            arrival = departure + int(places.block[origin, destination])
            day.append(Flight(100 + len(day), origin, destination, departure, arrival, aircraft))
    if not preset.weekly:
        return day
    idle = rng.random(preset.aircraft) < _SATURDAY_IDLE_CHANCE
    return [
        flight._replace(departure=flight.departure + n * DAY, arrival=flight.arrival + n * DAY)
        for n in range(7)
        for flight in day
        if not (n == _SATURDAY and idle[flight.aircraft])
    ]


def _line_of_flying(
    preset: Preset, places: Geography, rng: np.random.Generator
) -> list[tuple[int, int, int]]:
    """Return one aircraft's day as (origin, destination, departure), from its base and back.

    It is a random walk that favours large, near airports from which the base can be reached in
    time.
    """
    is_hub = np.arange(len(places.codes)) < preset.hubs
    based_at_hub = preset.direct_share < 1 and rng.random() < 0.35
    here = base = _weighted_choice(places.size * (is_hub if based_at_hub else ~is_hub), rng)
    clock = 5 * int(rng.integers(70, 96)) - int(places.utc_offset[base])
    end = clock + _FLYING_DAY_MINUTES
    line: list[tuple[int, int, int]] = []
    while True:
        direct = rng.random() < preset.direct_share
        nearness = np.exp(-places.km[here] / 900) * (places.km[here] > _MIN_FLIGHT_KM)
        weights = places.size * nearness * (1 if is_hub[here] or direct else is_hub)
        # The minutes needed to get back to the base from each airport, through a hub if need be.
        to_base = places.block[:, base] + MAX_TURN_MINUTES
        if not is_hub[base] and not direct:
            via = places.block[:, : preset.hubs] + MAX_TURN_MINUTES + to_base[: preset.hubs]
            to_base = np.where(is_hub, to_base, via.min(axis=1))
        to_base[base] = 0
        weights = weights * (clock + places.block[here] + to_base <= end)
        there = _weighted_choice(weights, rng) if weights.any() else base
        if there == here:
            return line
        line.append((here, there, clock))
        clock += int(places.block[here, there]) + MAX_TURN_MINUTES + 5 * int(rng.integers(0, 5))
        here = there


def _weighted_choice(weights: np.ndarray, rng: np.random.Generator) -> int:
    """Draw an index with probability proportional to its weight."""
    return int(rng.choice(len(weights), p=weights / weights.sum()))
