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

    def with_cost(self, cost: Floats) -> "Program":
        return replace(self, cost=cost)

    def without_integers(self) -> "Program":
        return replace(self, integer=np.zeros_like(self.integer))

    def with_columns(self, lower: Floats, upper: Floats, integer: Flags) -> "Program":
        """Add columns that have these bounds, no cost and no entries."""
        empty = sparse.csc_array((self.rows.shape[0], len(lower)))
        return replace(
            self,
            cost=np.r_[self.cost, np.zeros(len(lower))],
            rows=sparse.hstack([self.rows, empty], format="csc"),
            lower=np.r_[self.lower, lower],
            upper=np.r_[self.upper, upper],
            integer=np.r_[self.integer, integer],
        )

    def with_constant(self, constant: float) -> "Program":
        """Add a constant to the objective, as the cost of a last column that is fixed at 1."""
        if not constant:
            return self
        one = np.ones(1)
        return self.with_columns(one, one, np.zeros(1, bool)).with_cost(np.r_[self.cost, constant])

    def only_rows(self, kept: Flags) -> "Program":
        """Return the program without the other rows."""
        rows, lower, upper = self.rows[kept], self.row_lower[kept], self.row_upper[kept]
        return replace(self, rows=sparse.csc_array(rows), row_lower=lower, row_upper=upper)

    def with_rows(self, rows: Floats | sparse.sparray, lower: Floats, upper: Floats) -> "Program":
        """Add constraints, given as a [row, column] array and its limits."""
        return replace(
            self,
            rows=sparse.vstack([self.rows, sparse.csc_array(rows)], format="csc"),
            row_lower=np.r_[self.row_lower, lower],
            row_upper=np.r_[self.row_upper, upper],
        )

    def violation(self, x: Floats) -> Floats:
        """Return how far each row is outside its limits."""
        activity = self.rows @ x
        excess: Floats = np.maximum(self.row_lower - activity, activity - self.row_upper)
        return np.where(excess > TOLERANCE, excess, 0.0)

    def restricted(self, free: Flags, x: Floats) -> "Program":
        """Return the program in the free columns, with the others fixed at x.

        Rows with no free column are left out, unless x breaks them.
        """
        fixed = np.where(free, 0.0, x)
        activity, rows = self.rows @ fixed, self.rows[:, free]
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

    def with_singleton_rows_as_bounds(self) -> "Program":
        """Turn each row with one entry into a bound on its column. The row stays, but empty."""
        rows, lower, upper = self.rows.tocsr(), self.lower.copy(), self.upper.copy()
        single = np.flatnonzero(np.diff(rows.indptr) == 1)
        column, factor = rows.indices[rows.indptr[single]], rows.data[rows.indptr[single]]
        ends = np.sort([self.row_lower[single] / factor, self.row_upper[single] / factor], axis=0)
        np.maximum.at(lower, column, ends[0])
        np.minimum.at(upper, column, ends[1])
        rows.data[rows.indptr[single]] = 0
        rows.eliminate_zeros()
        row_lower, row_upper = self.row_lower.copy(), self.row_upper.copy()
        row_lower[single], row_upper[single] = -np.inf, np.inf
        return Program(self.cost, rows.tocsc(), row_lower, row_upper, lower, upper, self.integer)


def dot(left: Floats, right: Floats | Flags) -> float:
    """Return a dot product without BLAS, whose threads would spin on the solvers' cores."""
    return float((left * right).sum())
