"""The parts of an instance, as arrays. They refer to each other by position.

Fields marked `_set_by_a_rule` are filled in by the planning rule that owns their columns.
"""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.errors import listed
from fam.instance.clocks import Clock


def _set_by_a_rule() -> Any:
    """Declare an array field that is empty until a planning rule fills it in."""
    return field(default_factory=lambda: np.empty(0), kw_only=True)


@dataclass(frozen=True, eq=False, repr=False)
class Frozen:
    """A dataclass whose arrays are read-only too."""

    def __post_init__(self) -> None:
        for each in fields(self):
            if isinstance(column := getattr(self, each.name), np.ndarray):
                column.flags.writeable = False

    def __getstate__(self) -> dict[str, Any]:
        """Pickle only the fields, as the cached properties can be many times their size."""
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()


@dataclass(frozen=True, eq=False, repr=False)
class Named(Frozen):
    """A collection whose members have ids. Its arrays have one entry for each member."""

    ids: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.ids)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {listed(self.ids, 4) or 'none'}>"

    @cached_property
    def position(self) -> dict[str, int]:
        """The position of each id."""
        return {name: n for n, name in enumerate(self.ids)}


@dataclass(frozen=True, eq=False, repr=False)
class Airports(Named):
    """The airports, with their time zones, positions and opening hours."""

    utc_offset: Ints
    """Minutes that the local clock is ahead of UTC, at the airport's first departure."""
    latitude: Floats
    longitude: Floats
    """Degrees; NaN where unknown."""
    clocks: tuple[Clock, ...]
    """For the local time of any moment, as a clock may change during the period."""
    opens: Ints = _set_by_a_rule()
    closes: Ints = _set_by_a_rule()
    """Minutes after local midnight. With no curfew, a whole day apart."""

    @property
    def coordinates(self) -> tuple[Floats, Floats]:
        """The latitudes and the longitudes."""
        return self.latitude, self.longitude


@dataclass(frozen=True, eq=False, repr=False)
class Legs(Named):
    """The flight legs of one period. `origin` and `destination` are positions in the airports."""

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
    """The operating airline. Like the flight and the tail, it is "" where unknown."""
    tail: tuple[str, ...]
    service: tuple[str, ...]
    """The SSIM service type, where known."""
    next_leg: Ints
    """The leg on which the same aircraft continues, or -1."""
    next_if_repeated: Ints
    """In an open schedule, a next leg that has left before this one lands. Otherwise -1."""
    seats: Floats
    """Used only by an instance with no fleets."""
    distance_km: Floats
    """NaN where unknown."""
    optional: Flags = _set_by_a_rule()
    """True where the leg may be dropped."""
    earlier: Ints = _set_by_a_rule()
    later: Ints = _set_by_a_rule()
    """Minutes by which the leg may be moved earlier and later; -1 where the settings decide."""
    booked: Floats = _set_by_a_rule()
    """[leg, cabin], with a last column for all cabins. NaN where not given. Empty if none is."""

    def linked(self, repeats: bool) -> Self:
        """Return the legs with the through flights of a schedule that repeats, or of an open one.

        A flight can continue on an earlier leg only in the next period, which an open one lacks.
        """
        named = np.maximum(self.next_leg, self.next_if_repeated)
        cut = (self.departure[named] < self.departure + self.block) & (not repeats)
        return replace(
            self, next_leg=np.where(cut, -1, named), next_if_repeated=np.where(cut, named, -1)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Fleets(Named):
    """The aircraft types, with their numbers, seats, costs and limits."""

    aircraft: Ints
    seats: Floats
    """[fleet, cabin]"""
    ssim_type: tuple[str, ...]
    cost_per_hour: Floats
    cost_per_departure: Floats
    """These two rates price ferries. The legs' costs are in `Instance.cost`."""
    cost_per_aircraft: Floats = _set_by_a_rule()
    range_km: Floats = _set_by_a_rule()
    min_block_hours: Floats = _set_by_a_rule()
    max_block_hours: Floats = _set_by_a_rule()
    """For the whole fleet in one period. Like the range, infinite where there is no limit."""
    check_interval: Floats = _set_by_a_rule()
    """The most minutes from the end of one maintenance check to the start of the next."""
    check_minutes: Ints = _set_by_a_rule()
    """The ground time that a check needs, from arrival to departure."""
    in_files: Ints | None = None
    """The number of aircraft in the files. None until a what-if has changed `aircraft`."""

    @cached_property
    def maintained(self) -> Flags:
        """For each fleet, whether it needs maintenance checks."""
        return np.isfinite(self.check_interval)

    @property
    def free_aircraft(self) -> str:
        """A warning if no fleet has a cost per aircraft, or else ""."""
        if not self.ids or self.cost_per_aircraft.any():
            return ""
        return (
            "With no cost_per_aircraft, a spare aircraft is free to use, and saves nothing if idle."
        )


class Overnight(NamedTuple):
    """Limits on the aircraft at an airport each night."""

    airport: int
    fleet: int | None
    """None counts every fleet together."""
    least: int
    most: float


@dataclass(frozen=True, eq=False, repr=False)
class Stations(Frozen):
    """Turn times, permissions and overnight limits of the fleets at the airports."""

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
    """For each class, the position of its cabin in `cabins`."""
    protect: Floats
    """The share of its cabin that lower classes may not take."""
    curves: tuple[tuple[tuple[float, float], ...], ...]
    """For each class, its booking curve as (time, share booked) points."""
    booking_days: float | None = None
    """The days before departure at which the curves' time is 0, if they say so."""


@dataclass(frozen=True, eq=False, repr=False)
class Itineraries(Named):
    """The products on sale. Each is a path of legs in one fare class, with a fare and a demand."""

    legs: tuple[tuple[int, ...], ...]
    fare_class: Ints
    fare: Floats
    demand: Floats
    cv: Floats
    """The coefficient of variation of demand."""
    cv_omitted: Flags
    """True where the input gave no cv."""
    booked: Floats
    """The passengers who already hold a seat. NaN where it isn't given."""
    share_to_come: Floats
    """The demand to come as a share of `demand`, so that it scales with that. NaN if not given."""
    derived: bool = False
    """True if they were built from the markets, and so have no table of their own."""

    @property
    def has_default_cv(self) -> Flags:
        """For each itinerary, whether its cv was omitted and still has the default value."""
        return self.cv_omitted & (self.cv == default_cv(self.demand))

    def joined(self, other: "Itineraries", taken: list[int]) -> "Itineraries":
        """Return these itineraries, followed by those of `other` at the positions `taken`."""
        columns = "fare_class", "fare", "demand", "cv", "cv_omitted", "booked", "share_to_come"
        return Itineraries(
            (*self.ids, *(other.ids[n] for n in taken)),
            legs=(*self.legs, *(other.legs[n] for n in taken)),
            **{name: np.r_[getattr(self, name), getattr(other, name)[taken]] for name in columns},
        )

    @cached_property
    def leg_count(self) -> Ints:
        """The number of legs in each itinerary."""
        return np.fromiter(map(len, self.legs), np.int64, len(self))

    @cached_property
    def end_legs(self) -> Ints:
        """Two rows: the first leg of each itinerary, and the last."""
        return np.array([(path[0], path[-1]) for path in self.legs], np.int64).reshape(-1, 2).T

    @cached_property
    def uses(self) -> tuple[Ints, Ints]:
        """All (itinerary, leg) pairs in which the itinerary uses the leg, as two arrays."""
        legs = np.fromiter((leg for path in self.legs for leg in path), np.int64)
        return np.repeat(np.arange(len(self)), self.leg_count), legs


@dataclass(frozen=True, eq=False, repr=False)
class Recapture(Frozen):
    """The share (`rate`) of passengers spilled from itinerary `source` who ask for `target`."""

    source: Ints
    target: Ints
    rate: Floats
    derived: bool = False
    """True if the rates come from market shares, and must be derived again when demand changes."""
    in_files: Floats | None = None
    """The rates before the what-if. None unless a what-if has changed `rate`."""

    def times(self, factor: float) -> Self:
        """Return these rates multiplied by a factor. No rate exceeds 1."""
        in_files = None if self.in_files is None else self.in_files * factor
        return replace(self, rate=(self.rate * factor).clip(0, 1), in_files=in_files)

    def capped(self, most: float) -> "Recapture":
        """Return the rates as a table of their own, scaled down where their sum exceeds `most`."""
        total = np.bincount(self.source, self.rate)[self.source]
        return Recapture(self.source, self.target, self.rate * most / np.maximum(total, most))

    def under_what_if(self, factor: float) -> Self:
        """Return the files' rates multiplied by a factor, which replaces any earlier what-if."""
        given = self.rate if self.in_files is None else self.in_files
        in_files = None if factor == 1 else given
        return replace(self, rate=(given * factor).clip(0, 1), in_files=in_files)


@dataclass(frozen=True, eq=False, repr=False)
class Scenarios(Named):
    """Scenarios of demand and recapture."""

    weight: Floats
    """The probability of each scenario."""
    factor: Floats
    """[scenario, itinerary]: the factor by which demand is multiplied."""
    recapture: Floats
    """For each scenario, the factor by which every recapture rate is multiplied."""


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(Frozen):
    """What a calibration left open, as equally likely draws of the truth."""

    demand: Floats
    """[draw, itinerary]: the true mean demand, as a factor on the estimate."""
    recapture: Floats
    """For each draw, the true recapture rates, as one factor on those of the instance."""
    cannot_tell: tuple[str, ...]
    """For each leg, why the sales didn't show its demand, or "" if they did."""


class MarketKey(NamedTuple):
    """Identifies a market by the ids of its airports and its fare class."""

    origin: str
    destination: str
    fare_class: str | None
    """None stands for every class."""

    @property
    def route(self) -> str:
        """The two airports, as "OSL-BGO"."""
        return f"{self.origin}-{self.destination}"


class Market(NamedTuple):
    """The airline's share, demand and fare in one market."""

    share: float
    """The airline's share of the demand for all airlines."""
    demand: float
    """The airline's own demand. It and the fare are 0 where only itineraries give them."""
    fare: float
    has_demand: bool = True
    """False if no demand was given, as opposed to a demand of 0."""


def default_cv(demand: Floats) -> Floats:
    """Return the coefficients of variation that Dumas and Soumis use for these mean demands."""
    return np.where(demand >= 5, 0.3, 0.5)


def booked_by(curve: tuple[tuple[float, float], ...], time: Floats | float) -> Floats:
    """Return the share of demand that has arrived by a time from 0 to 1."""
    return np.interp(time, *np.array([(0, 0), *curve, (1, 1)]).T)
