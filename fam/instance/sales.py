"""What was sold in past periods."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fam.arrays import Floats, Ints
from fam.errors import Fault
from fam.instance.parts import Frozen

WELL_USED = 20
"""Passengers. A leg that carries as many doesn't fly empty by chance."""


@dataclass(frozen=True, eq=False, repr=False)
class Records(Frozen):
    file: str
    period: Ints
    passengers: Floats
    revenue: Floats
    """NaN where it isn't given."""

    def __len__(self) -> int:
        return len(self.period)


@dataclass(frozen=True, eq=False, repr=False)
class Bookings(Records):
    itinerary: Ints


@dataclass(frozen=True, eq=False, repr=False)
class Loads(Records):
    """Figures are those of an average departure."""

    row: Ints
    groups: tuple[tuple[int, ...], ...]
    """The legs that a record may be for: as a rule one, or all of a route."""
    group: Ints
    cabin: Ints
    fleet: Ints
    """Both -1 where they aren't given."""
    seats: Floats
    departures: Floats

    @cached_property
    def members(self) -> tuple[Ints, Ints]:
        """Each record, with each of its legs."""
        groups = [self.groups[group] for group in self.group.tolist()]
        legs = np.fromiter((leg for group in groups for leg in group), np.int64)
        sizes = np.fromiter(map(len, groups), np.int64)
        return np.repeat(np.arange(len(self)), sizes), legs


@dataclass(frozen=True, eq=False, repr=False)
class Sales(Frozen):
    periods: tuple[str, ...]
    """In the order of time, where their names show it."""
    bookings: Bookings
    loads: Loads
    has_cv: bool
    """The itineraries' cv was given, and is no default."""
    leg_fares: Floats
    """From the legs' rows. NaN where they have none."""
    faults: tuple[Fault, ...] = ()
    """They keep it from being calibrated, but not an instance with demand from being used."""
