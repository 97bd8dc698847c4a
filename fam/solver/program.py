"""A mixed-integer program as arrays, and the pieces that the search cuts from one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fam.arrays import Flags, Floats

TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost · x, with row_lower ≤ rows · x ≤ row_upper and lower ≤ x ≤ upper."""

    cost: Floats
    rows: sparse.csc_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Flags

    def priced(self, cost: Floats) -> "Program":
        return replace(self, cost=cost)

    def violation(self, x: Floats) -> Floats:
        """How far each row is outside its limits."""
        activity = self.rows @ x
        excess: Floats = np.maximum(self.row_lower - activity, activity - self.row_upper)
        return np.where(excess > TOLERANCE, excess, 0.0)

    def restricted(self, free: Flags, x: Floats) -> "Program":
        """The program in the free columns, with the others held at x.

        Rows with no free column are left out, unless x breaks them.
        """
        held = np.where(free, 0.0, x)
        activity, rows = self.rows @ held, self.rows[:, free]
        kept = (activity < self.row_lower - TOLERANCE) | (activity > self.row_upper + TOLERANCE)
        kept[rows.indices] = True
        place = np.cumsum(kept) - 1
        shape = int(kept.sum()), rows.shape[1]
        return Program(
            self.cost[free],
            sparse.csc_array((rows.data, place[rows.indices], rows.indptr), shape=shape),
            (self.row_lower - activity)[kept],
            (self.row_upper - activity)[kept],
            self.lower[free],
            self.upper[free],
            self.integer[free],
        )

    def with_limits_as_bounds(self) -> "Program":
        """A row with one entry becomes a bound on its column, and is left empty."""
        rows, lower, upper = self.rows.tocsr(), self.lower.copy(), self.upper.copy()
        lone = np.flatnonzero(np.diff(rows.indptr) == 1)
        column, factor = rows.indices[rows.indptr[lone]], rows.data[rows.indptr[lone]]
        ends = np.sort([self.row_lower[lone] / factor, self.row_upper[lone] / factor], axis=0)
        np.maximum.at(lower, column, ends[0])
        np.minimum.at(upper, column, ends[1])
        rows.data[rows.indptr[lone]] = 0
        rows.eliminate_zeros()
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        row_lower[lone], row_upper[lone] = -np.inf, np.inf
        return Program(self.cost, rows.tocsc(), row_lower, row_upper, lower, upper, self.integer)


def dot(left: Floats, right: Floats | Flags) -> float:
    # BLAS would wake threads of its own, which spin on the cores that the solvers need.
    return float((left * right).sum())
