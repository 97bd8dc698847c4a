"""Past sales, as bookings by itinerary and loads by leg, from which demand is estimated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fam.arrays import Floats, Ints
from fam.errors import Fault
from fam.instance.parts import Frozen

WELL_USED = 20
"""A leg that carries this many passengers in some period is not empty in another by chance."""


@dataclass(frozen=True, eq=False, repr=False)
class Records(Frozen):
    """The columns that bookings and loads share. `period` is a position in `Sales.periods`."""

    file: str
    period: Ints
    passengers: Floats
    revenue: Floats
    """NaN where it isn't given."""

    def __len__(self) -> int:
        return len(self.period)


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
