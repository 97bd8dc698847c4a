"""The model's input: itineraries over arcs, with their demand, booking curves and recapture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from flowmodel.checks import Integers, amounts, arc_lists, positions, require, whole
from flowmodel.corrections import prepare_corrections
from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.laws import LAWS
from flowmodel.kernels.refined import Corrections
from flowmodel.layout import Layout, lay_out
from flowmodel.parts import Part, split

# The boundaries of the paper's time slices, as shares of the booking period.
PAPER_SLICES = (0.0, 0.3, 0.55, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
DEMAND_LAWS = ("normal", "gamma", "lognormal")
MAX_RECAPTURE = 0.99
"""The largest sum of the recapture rates out of one itinerary.

Rates with a larger sum are scaled down to it, so that spill can't circulate for ever.
"""

_MAX_ARCS = 2**31  # kernels hold positions in 32 bits
# The place of a recapture column, if a table names it so.
_RECAPTURE_COLUMNS = {"from": 0, "source": 0, "to": 1, "target": 1, "rate": 2}

Curve = Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    """The data of a booking process, except for the seats, which are given to each solve.

    Attributes:
        arcs: How many arcs there are. An arc is a pool of seats: a cabin on a leg.
        paths: For each itinerary, the arcs on which a booking takes a seat.
        fare: For each itinerary, the revenue of one booking.
        demand: For each itinerary, the mean of its unconstrained demand.
        cv: The coefficient of variation of demand, for each itinerary or one for all.
        recapture: Rows of (from, to, rate). The rate is the share of the requests refused by the
            first itinerary that then ask for the second, from 0 to 1. See `MAX_RECAPTURE` too.
        curves: Booking curves, as (time, cumulative share) points between (0, 0) and (1, 1).
        curve: For each itinerary, its index in `curves`. By default all use the first.
        slices: Boundaries of the time slices. Every curve's breakpoints are added to them.
        law: The distribution of demand: normal, gamma or lognormal.
        levels: Rows of a cabin's arc and then its nested reservation levels, the widest first.
            A path that uses a level must use the arcs before it in the row too.

    Raises:
        ValueError: With the name of the attribute that is wrong.
    """

    arcs: int
    paths: Sequence[Sequence[int]]
    fare: ArrayLike
    demand: ArrayLike
    cv: ArrayLike = 0.3
    recapture: ArrayLike = ()
    curves: Sequence[Curve] = ((),)
    curve: ArrayLike = 0
    slices: Sequence[float] = PAPER_SLICES
    law: str = "normal"
    levels: Sequence[Sequence[int]] = ()
    _layout: Layout = field(init=False, repr=False)

    def __post_init__(self) -> None:
        is_known = isinstance(self.law, str) and self.law in DEMAND_LAWS
        require(is_known, f"law must be one of {', '.join(DEMAND_LAWS)}")
        object.__setattr__(self, "arcs", whole("arcs", self.arcs, most=_MAX_ARCS))
        lengths, path_arcs = self._checked_paths()
        shares = self._slice_shares()
        curve = positions("curve", self._per_itinerary("curve"), len(self.curves), "curves")
        layout = lay_out(
            arcs=self.arcs,
            lengths=lengths,
            path_arcs=path_arcs,
            fare=self._per_itinerary("fare"),
            cv=self._per_itinerary("cv"),
            demand=self._per_itinerary("demand") * shares[:, curve],
            recapture=self._checked_recapture(),
            levels=self._checked_levels(lengths, path_arcs),
            law=LAWS[self.law],
        )
        object.__setattr__(self, "_layout", layout)

    @cached_property
    def times(self) -> Floats:
        """The boundaries of the time slices in use."""
        slices = amounts("slices", self.slices)
        require(slices.ndim == 1 and (slices <= 1).all(), "slices must be times from 0 to 1")
        breakpoints = [points[:, 0] for points in self._curve_points]
        return np.unique(np.concatenate([slices, *breakpoints]))

    @cached_property
    def _curve_points(self) -> list[Floats]:
        """Each curve's checked (time, share) points, in order and with both ends."""
        message = "curves must be a list of curves, each a list of (time, share) points"
        require(hasattr(self.curves, "__len__") and len(self.curves) > 0, message)
        curves = []
        for curve in self.curves:
            points = amounts("curves", curve)
            require(points.size == 0 or (points.ndim == 2 and points.shape[1] == 2), message)
            require(points <= 1, "the times and shares of curves must be between 0 and 1")
            points = np.unique(np.vstack([(0, 0), points.reshape(-1, 2), (1, 1)]), axis=0)
            times, shares = np.diff(points, axis=0).T
            require(
                (times > 0) & (shares >= 0),
                "each of the curves must rise from (0, 0) to (1, 1), with one share for each time",
            )
            curves.append(points)
        return curves

    @cached_property
    def _corrections(self) -> Corrections:
        return prepare_corrections(self._layout)

    @cached_property
    def _parts(self) -> list[Part]:
        return split(self._layout)

    def prepare_refined(self) -> None:
        """Precompute the data for `solve_refined`, which otherwise does so on its first call."""
        _ = self._corrections

    def _slice_shares(self) -> Floats:
        """Return the share of demand that arrives in each slice, by [slice, curve]."""
        booked = [np.interp(self.times, *points.T) for points in self._curve_points]
        return np.diff(booked, axis=1).T

    def _per_itinerary(self, name: str) -> Floats:
        """Check the named attribute, and return it with one value for each itinerary."""
        values = amounts(name, getattr(self, name))
        require(values.shape in ((), (len(self.paths),)), f"{name} needs one value per itinerary")
        return np.broadcast_to(values, len(self.paths))

    def _checked_paths(self) -> tuple[Integers, Integers]:
        """Check the paths, and return their lengths and their concatenated arcs."""
        lengths, arcs = arc_lists("paths", self.paths, self.arcs)
        require(lengths > 0, "every one of the paths needs an arc")
        uses = np.sort(np.repeat(np.arange(len(lengths)), lengths) * self.arcs + arcs)
        require(np.diff(uses) > 0, "a path may use an arc only once")
        return lengths, arcs

    def _checked_levels(self, lengths: Integers, path_arcs: Integers) -> list[list[int]]:
        """Check the levels against the paths, and return the rows that have more than a cabin."""
        sizes, arcs = arc_lists("levels", self.levels, self.arcs)
        require(len(np.unique(arcs)) == len(arcs), "levels must name each arc at most once")
        rows = [row.tolist() for row in np.split(arcs, np.cumsum(sizes)) if len(row) > 1]
        wider = np.full(self.arcs, -1)
        wider[[arc for row in rows for arc in row[1:]]] = [a for row in rows for a in row[:-1]]
        offsets = np.repeat(np.arange(len(lengths)), lengths) * self.arcs
        needed = (offsets + wider[path_arcs])[wider[path_arcs] >= 0]
        require(
            np.isin(needed, offsets + path_arcs),
            "a path that uses one of the levels must use the arcs before it in its row too",
        )
        return rows

    def _checked_recapture(self) -> tuple[Integers, Integers, Floats]:
        """Check the recapture rows, and return their sources, targets and capped rates."""
        rows, name = amounts("recapture", self.recapture), "recapture (from, to, rate)"
        headers = enumerate(getattr(self.recapture, "columns", ()))
        in_order = all(_RECAPTURE_COLUMNS.get(str(text).lower(), n) == n for n, text in headers)
        has_three = rows.size % 3 == 0 and (rows.ndim == 1 or rows.shape[1:] == (3,))
        require(in_order and (has_three or not rows.size), f"{name} needs those three columns")
        rows = rows.reshape(-1, 3)
        source, target = positions(name, rows[:, :2], len(self.paths), "itineraries").T
        rate = rows[:, 2]
        require(rate <= 1, f"{name} must have rates from 0 to 1")
        require(source != target, "an itinerary can't recapture its own spill")
        total = np.bincount(source, rate, len(self.paths))[source]
        return source, target, rate * MAX_RECAPTURE / np.maximum(total, MAX_RECAPTURE)


def checked_seats(
    network: Network, seats: ArrayLike, dimensions: int = 1, name: str = "seats"
) -> Floats:
    """Check that the last axis has valid seats for each arc, and return a copy as floats."""
    require(isinstance(network, Network), "network must be a flowmodel.Network")
    array = amounts(name, seats)
    fits = array.ndim == dimensions and array.shape[-1] == network.arcs
    rows = "rows with " if dimensions > 1 else ""
    require(fits, f"{name} needs {rows}one value for each of the {network.arcs} arcs")
    return array
