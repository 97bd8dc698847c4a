"""Past sales, as bookings by itinerary and loads by leg, from which demand is estimated."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.errors import Fault
from fam.instance.parts import Frozen

WELL_USED = 20
"""A leg that carries this many passengers in some period is not empty in another by chance."""


def booking_horizon(days: Floats, is_empty_at_first: bool) -> float:
    """Return the days before departure at which bookings are taken to open.

    `days` are those of the snapshots. If the first of them already has bookings, its interval is
    taken to be as long as the next one.
    """
    *_, second, first = np.r_[0, np.unique(days)].tolist()
    return first if is_empty_at_first else 2 * first - second


@dataclass(frozen=True, eq=False, repr=False)
class Snapshots(Frozen):
    """How bookings or loads built up before departure, with an entry for each row."""

    record: Ints
    """The position of the record whose total it is part of."""
    days_before: Floats
    passengers: Floats
    """The net bookings since the previous snapshot, which cancellations can make negative."""
    availability: Floats
    """The share of that interval in which the itinerary was on sale, or NaN if it isn't given."""

    @property
    def are_dated(self) -> bool:
        """Whether any is before departure. If none is, they add only the availability."""
        return bool(self.days_before.any())

    def of_records(self, position: Ints) -> "Snapshots":
        """Return the snapshots with record n moved to position[n], or left out if that is -1."""
        record = position[self.record]
        kept = record >= 0
        figures = self.days_before[kept], self.passengers[kept], self.availability[kept]
        return Snapshots(record[kept], *figures)


@dataclass(frozen=True, eq=False, repr=False)
class Records(Frozen):
    """The columns that bookings and loads share. `period` is a position in `Sales.periods`."""

    file: str
    period: Ints
    passengers: Floats
    revenue: Floats
    """NaN where it isn't given."""
    snapshots: Snapshots | None = field(default=None, kw_only=True)
    """If they are given, `passengers` and `revenue` are the totals at a record's last snapshot."""

    def __len__(self) -> int:
        return len(self.period)

    def taking(self, kept: Flags) -> Self:
        """Return only the records marked, without their snapshots."""
        arrays: dict[str, Any] = {
            f.name: v[kept] for f in fields(self) if isinstance(v := vars(self)[f.name], np.ndarray)
        }
        return replace(self, **arrays, snapshots=None)


@dataclass(frozen=True, eq=False, repr=False)
class Bookings(Records):
    """The passengers booked on each itinerary in each period."""

    itinerary: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Loads(Records):
    """The passengers flown on legs. Passengers, revenue and seats are averages per departure."""

    row: Ints
    """Each record's row number in the file."""
    groups: tuple[tuple[int, ...], ...]
    """The sets of legs that records refer to: usually one leg, or else all legs of a route."""
    group: Ints
    """For each record, a position in `groups`."""
    cabin: Ints
    fleet: Ints
    """The cabin and the fleet are -1 where they aren't given."""
    seats: Floats
    departures: Floats

    @cached_property
    def members(self) -> tuple[Ints, Ints]:
        """All (record, leg) pairs in which the record covers the leg, as two arrays."""
        groups = [self.groups[group] for group in self.group.tolist()]
        legs = np.fromiter((leg for group in groups for leg in group), np.int64)
        sizes = np.fromiter(map(len, groups), np.int64)
        return np.repeat(np.arange(len(self)), sizes), legs

    @property
    def first_leg(self) -> Ints:
        """For each record, the first of the legs that it covers."""
        return np.array([legs[0] for legs in self.groups], np.int64)[self.group]


@dataclass(frozen=True, eq=False, repr=False)
class Sales(Frozen):
    """All of an instance's past sales."""

    periods: tuple[str, ...]
    """The periods' names, in chronological order where the names show it."""
    bookings: Bookings
    loads: Loads
    has_cv: bool
    """True if the itineraries table gives a cv."""
    leg_fares: Floats
    """The fares in the legs table, or NaN where there is none."""
    faults: tuple[Fault, ...] = ()
    """Faults in the sales. They prevent calibration, but not other uses of given demand."""

    def with_records(self, bookings: Bookings, loads: Loads, periods: Ints) -> "Sales":
        """Return the sales with these records, and with only these periods, which have them all."""
        return replace(
            self,
            periods=tuple(self.periods[n] for n in periods),
            bookings=replace(bookings, period=np.searchsorted(periods, bookings.period)),
            loads=replace(loads, period=np.searchsorted(periods, loads.period)),
        )
