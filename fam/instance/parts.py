"""The parts of an instance, as arrays. They refer to each other by position.

Fields marked `_set_by_a_rule` are filled in by the planning rule that owns their columns.
"""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.errors import listed


def _set_by_a_rule() -> Any:
    return field(default_factory=lambda: np.empty(0), kw_only=True)


@dataclass(frozen=True, eq=False, repr=False)
class Frozen:
    """A dataclass whose arrays are read-only too."""

    def __post_init__(self) -> None:
        for each in fields(self):
            if isinstance(column := getattr(self, each.name), np.ndarray):
                column.flags.writeable = False

    def __getstate__(self) -> dict[str, Any]:
        """Without what is cached, which can be many times the size."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


@dataclass(frozen=True, eq=False, repr=False)
class Named(Frozen):
    ids: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {listed(self.ids, 4) or 'none'}>"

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
    opens: Ints = _set_by_a_rule()
    closes: Ints = _set_by_a_rule()
    """Minutes after local midnight. With no curfew, a whole day apart."""

    @property
    def coordinates(self) -> tuple[Floats, Floats]:
        return self.latitude, self.longitude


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
    airline: tuple[str, ...]
    """The one that flies it. Like the flight and the tail, empty where unknown."""
    tail: tuple[str, ...]
    service: tuple[str, ...]
    """The SSIM service type, where known."""
    next_leg: Ints
    """The leg on which the same aircraft continues, or -1."""
    seats: Floats
    """Used only by an instance with no fleets."""
    distance_km: Floats
    """NaN where unknown."""
    optional: Flags = _set_by_a_rule()
    earlier: Ints = _set_by_a_rule()
    later: Ints = _set_by_a_rule()
    """Minutes that it may be moved by; -1 where the settings decide."""


@dataclass(frozen=True, eq=False, repr=False)
class Fleets(Named):
    aircraft: Ints
    seats: Floats
    """[fleet, cabin]"""
    ssim_type: tuple[str, ...]
    cost_per_hour: Floats
    cost_per_departure: Floats
    """Legs have their costs worked out already. These are for ferries."""
    cost_per_aircraft: Floats = _set_by_a_rule()
    range_km: Floats = _set_by_a_rule()
    min_block_hours: Floats = _set_by_a_rule()
    max_block_hours: Floats = _set_by_a_rule()
    """For the whole fleet in one period. Like the range, infinite where there is no limit."""
    check_interval: Floats = _set_by_a_rule()
    """The most minutes from the end of one maintenance check to the start of the next."""
    check_minutes: Ints = _set_by_a_rule()
    """On the ground, from landing to leaving."""
    in_files: Ints | None = None
    """The aircraft before any what-if, once there has been one."""

    @cached_property
    def maintained(self) -> Flags:
        return np.isfinite(self.check_interval)

    @property
    def free_aircraft(self) -> str:
        """What to tell the user, if an aircraft has no cost of its own."""
        told = (
            "With no cost_per_aircraft, a spare aircraft is free to use, and saves nothing if idle."
        )
        return told if self.ids and not self.cost_per_aircraft.any() else ""


class Overnight(NamedTuple):
    """Limits on the aircraft at an airport each night."""

    airport: int
    fleet: int | None
    """None counts every fleet together."""
    least: int
    most: float


@dataclass(frozen=True, eq=False, repr=False)
class Stations(Frozen):
    turn_minutes: Ints
    allowed: Flags = _set_by_a_rule()
    maintenance: Flags = _set_by_a_rule()
    """These three are by [airport, fleet]."""
    overnight: tuple[Overnight, ...] = ()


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
    cv_omitted: Flags
    derived: bool = False
    """From the markets, and so no table of their own."""

    @property
    def has_default_cv(self) -> Flags:
        return self.cv_omitted & (self.cv == default_cv(self.demand))

    def joined(self, other: "Itineraries", taken: list[int]) -> "Itineraries":
        """With some of the other's after them."""
        columns = "fare_class", "fare", "demand", "cv", "cv_omitted"
        return Itineraries(
            (*self.ids, *(other.ids[n] for n in taken)),
            legs=(*self.legs, *(other.legs[n] for n in taken)),
            **{name: np.r_[getattr(self, name), getattr(other, name)[taken]] for name in columns},
        )

    @cached_property
    def leg_count(self) -> Ints:
        return np.fromiter(map(len, self.legs), np.int64, len(self))

    @cached_property
    def end_legs(self) -> Ints:
        """[first or last, itinerary]"""
        return np.array([(path[0], path[-1]) for path in self.legs], np.int64).reshape(-1, 2).T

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
    derived: bool = False
    """From market shares, and so to be derived again when demand shifts."""


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Named):
    weight: Floats
    """They sum to 1."""
    factor: Floats
    """[scenario, itinerary], on demand."""


class MarketKey(NamedTuple):
    origin: str
    destination: str
    fare_class: str | None
    """None stands for every class."""

    @property
    def route(self) -> str:
        return f"{self.origin}-{self.destination}"


class Market(NamedTuple):
    share: float
    """Ours, of all airlines' demand."""
    demand: float
    """Ours. It and the fare are 0 where only itineraries give them."""
    fare: float
    has_demand: bool = True
    """Tells a demand of 0 from none."""


def default_cv(demand: Floats) -> Floats:
    """The coefficients of variation that Dumas and Soumis use."""
    return np.where(demand >= 5, 0.3, 0.5)
