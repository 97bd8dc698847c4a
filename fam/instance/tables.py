"""The tables of an instance, as columns. They refer to each other by position."""

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

DAY = 24 * 60
WEEK = 7 * DAY


@dataclass(frozen=True, eq=False, repr=False)
class Frozen:
    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(column := getattr(self, field.name), np.ndarray):
                column.flags.writeable = False


@dataclass(frozen=True, eq=False, repr=False)
class Named(Frozen):
    ids: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def position(self) -> dict[str, int]:
        return {name: n for n, name in enumerate(self.ids)}


@dataclass(frozen=True, eq=False, repr=False)
class Airports(Named):
    utc_offset: Ints
    """Minutes that the local clock is ahead."""
    latitude: Floats
    longitude: Floats
    """Degrees; NaN where unknown."""


@dataclass(frozen=True, eq=False, repr=False)
class Legs(Named):
    origin: Ints
    destination: Ints
    departure: Ints
    """Minutes after the period's first midnight in UTC. Zones can put it outside the period."""
    block: Ints
    """Minutes from departure to arrival."""
    origin_offset: Ints
    destination_offset: Ints
    """Minutes that the local clock is ahead of UTC at departure and at arrival."""
    flight: tuple[str, ...]
    next_leg: Ints
    """The leg on which the same aircraft continues, or -1."""
    seats: Floats
    """Used only by an instance with no fleets."""


@dataclass(frozen=True, eq=False, repr=False)
class Fleets(Named):
    aircraft: Ints
    seats: Floats
    """[fleet, cabin]"""
    turn_minutes: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Classes(Named):
    """Fare classes, from the highest down."""

    cabins: tuple[str, ...]
    cabin: Ints
    protect: Floats
    """The share of its cabin that lower classes may not take."""
    curves: tuple[tuple[tuple[float, float], ...], ...]
    """For each class, (time, share booked) points."""


@dataclass(frozen=True, eq=False, repr=False)
class Itineraries(Named):
    legs: tuple[tuple[int, ...], ...]
    fare_class: Ints
    fare: Floats
    demand: Floats
    cv: Floats

    @cached_property
    def leg_count(self) -> Ints:
        return np.fromiter(map(len, self.legs), np.int64, len(self))

    @cached_property
    def uses(self) -> tuple[Ints, Ints]:
        """The itinerary and the leg of every seat that a booking takes."""
        legs = np.fromiter((leg for path in self.legs for leg in path), np.int64)
        return np.repeat(np.arange(len(self)), self.leg_count), legs


@dataclass(frozen=True, eq=False, repr=False)
class Recapture(Frozen):
    source: Ints
    target: Ints
    rate: Floats
