"""A mixed-integer program as arrays, and the pieces that the search cuts from one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fam.instance import Flags, Floats, Ints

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

    def elastic(self, soft: Flags) -> tuple["Program", Ints]:
        """Append a slack column, at no cost yet, for each limit of each soft row.

        Also returns the row of each slack.
        """
        over = np.flatnonzero(soft & np.isfinite(self.row_upper))
        under = np.flatnonzero(soft & np.isfinite(self.row_lower))
        row, signs = np.r_[over, under], np.r_[-np.ones(len(over)), np.ones(len(under))]
        slacks = sparse.csc_array((signs, (row, np.arange(len(row)))), (len(soft), len(row)))
        zeros = np.zeros(len(row))
        program = replace(
            self,
            cost=np.r_[self.cost, zeros],
            rows=sparse.hstack([self.rows, slacks], format="csc"),
            lower=np.r_[self.lower, zeros],
            upper=np.r_[self.upper, zeros + np.inf],
            integer=np.r_[self.integer, zeros > 0],
        )
        return program, row
