"""The model's input: itineraries over arcs, with their demand, booking curves and recapture."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from flowmodel.corrections import prepare_corrections
from flowmodel.kernels.arrays import Floats
from flowmodel.kernels.laws import LAWS
from flowmodel.kernels.refined import Corrections
from flowmodel.layout import Layout, lay_out

# The boundaries of the paper's time slices, as shares of the booking period.
PAPER_SLICES = (0.0, 0.3, 0.55, 0.7, 0.75, 0.8, 0.85, 0.9, 0.95, 1.0)
DEMAND_LAWS = ("normal", "gamma", "lognormal")
MAX_RECAPTURE = 0.99
"""The largest sum of the recapture rates out of one itinerary.

Rates with a larger sum are scaled down to it, so that spill can't circulate for ever.
"""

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
            first itinerary that then ask for the second.
        curves: Booking curves, as (time, cumulative share) points between (0, 0) and (1, 1).
        curve: For each itinerary, its index in `curves`. By default all use the first.
        slices: Boundaries of the time slices. Every curve's breakpoints are added to them.
        law: The distribution of demand: normal, gamma or lognormal.
        levels: Rows of a cabin's arc and then its nested reservation levels, the widest first.
            A path that uses a level must use the arcs before it in the row too.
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
        _require(self.law in DEMAND_LAWS, f"law must be one of {', '.join(DEMAND_LAWS)}")
        lengths, path_arcs = self._checked_paths()
        curve = self._per_itinerary("curve").astype(np.intp)
        _require(curve < len(self.curves), "curve must be a place in curves")
        layout = lay_out(
            arcs=self.arcs,
            lengths=lengths,
            path_arcs=path_arcs,
            fare=self._per_itinerary("fare"),
            cv=self._per_itinerary("cv"),
            demand=self._per_itinerary("demand") * self._slice_shares()[:, curve],
            recapture=self._checked_recapture(),
            levels=self._checked_levels(),
            law=LAWS[self.law],
        )
        object.__setattr__(self, "_layout", layout)

    @cached_property
    def times(self) -> Floats:
        """The boundaries of the time slices in use."""
        breakpoints = [time for curve in self.curves for time, _ in curve]
        times = np.unique([0.0, 1.0, *self.slices, *breakpoints])
        _require((times >= 0) & (times <= 1), "times must be between 0 and 1")
        return times

    @cached_property
    def _corrections(self) -> Corrections:
        return prepare_corrections(self._layout)

    def prepare_refined(self) -> None:
        """Precompute the data for `solve_refined`, which otherwise does so on its first call."""
        _ = self._corrections

    def _slice_shares(self) -> Floats:
        """Return the share of demand that arrives in each slice, by [slice, curve]."""
        booked = []
        for curve in self.curves:
            times, shares = np.array(sorted({(0, 0), *map(tuple, curve), (1, 1)})).T
            rises = (np.diff(times) > 0) & (np.diff(shares) >= 0)
            _require(rises, "a curve must rise from (0, 0) to (1, 1), with one share for each time")
            booked.append(np.interp(self.times, times, shares))
        return np.diff(booked, axis=1).T

    def _per_itinerary(self, name: str) -> Floats:
        """Check the named attribute, and return it with one value for each itinerary."""
        values = np.asarray(getattr(self, name), dtype=float)
        _require(values.shape in ((), (len(self.paths),)), f"{name} needs one value per itinerary")
        _require(np.isfinite(values) & (values >= 0), f"{name} must be finite and not negative")
        return np.broadcast_to(values, len(self.paths))

    def _checked_paths(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """Check the paths, and return their lengths and their concatenated arcs."""
        lengths = np.fromiter(map(len, self.paths), np.intp, len(self.paths))
        arcs = np.fromiter(chain.from_iterable(self.paths), np.intp)
        _require(lengths > 0, "every path needs an arc")
        _require((arcs >= 0) & (arcs < self.arcs), f"paths must use arcs 0 to {self.arcs - 1}")
        uses = np.sort(np.repeat(np.arange(len(lengths)), lengths) * self.arcs + arcs)
        _require(np.diff(uses) > 0, "a path may use an arc only once")
        return lengths, arcs

    def _checked_levels(self) -> Sequence[Sequence[int]]:
        """Check the levels, and return the rows that have a level besides the cabin."""
        arcs = [arc for row in self.levels for arc in row]
        valid = len(set(arcs)) == len(arcs) and all(0 <= arc < self.arcs for arc in arcs)
        _require(valid, "levels must name arcs that exist, each at most once")
        return [row for row in self.levels if len(row) > 1]

    def _checked_recapture(self) -> tuple[NDArray[np.intp], NDArray[np.intp], Floats]:
        """Check the recapture rows, and return their sources, targets and capped rates."""
        rows = np.asarray(self.recapture, dtype=float).reshape(-1, 3)
        _require(np.isfinite(rows) & (rows >= 0), "recapture must be finite and not negative")
        _require(rows[:, :2] < len(self.paths), "recapture must join itineraries that exist")
        source, target, rate = rows[:, 0].astype(np.intp), rows[:, 1].astype(np.intp), rows[:, 2]
        _require(source != target, "an itinerary can't recapture its own spill")
        total = np.bincount(source, rate, len(self.paths))[source]
        return source, target, rate * MAX_RECAPTURE / np.maximum(total, MAX_RECAPTURE)


def checked_seats(network: Network, seats: ArrayLike, dimensions: int = 1) -> Floats:
    """Check that the last axis has valid seats for each arc, and return a copy as floats."""
    array = np.array(seats, dtype=float, order="C")
    fits = array.ndim == dimensions and array.shape[-1] == network.arcs
    _require(fits, f"seats needs one value for each of the {network.arcs} arcs")
    _require(np.isfinite(array) & (array >= 0), "seats must be finite and not negative")
    return array


def _require(condition: ArrayLike, message: str) -> None:
    if not np.all(condition):
        raise ValueError(message)
