"""A first-order method for a linear program whose costs keep changing.

It is the primal-dual hybrid gradient method (PDHG) with restarted Halpern iterations. The search
changes the costs every hundred steps or so, and needs a warm start each time. HiGHS's `hipdlp`
can't be started from a point, and its `pdlp` scales and tunes itself anew at each call.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fam.arrays import Floats
from fam.solver.halpern import Side, halpern_steps
from fam.solver.program import Program

_WEIGHT_BIAS = 1.2  # the primal weight is aimed this far above the ratio of the norms


class Point(NamedTuple):
    x: Floats
    duals: Floats
    weight: float
    """The primal weight: dual steps are multiplied by it, and primal steps divided."""


class FirstOrder:
    """The matrix with its step sizes. It holds no iterate, so threads can share it."""

    def __init__(self, program: Program, size: Floats):
        """`size` is how far each column may have to move, roughly."""
        self.program, free = program, program.lower < program.upper
        # Rows and columns are sorted by length, so that the processor predicts the inner loops.
        columns = np.flatnonzero(free)
        self._columns = columns[np.argsort(np.diff(program.rows.indptr)[columns], kind="stable")]
        matrix = program.rows[:, self._columns].tocsr()
        lengths = np.diff(matrix.indptr)
        self._rows = rows = np.argsort(lengths, kind="stable")[(lengths == 0).sum() :]
        matrix, self._fixed = matrix[rows], np.where(free, 0.0, program.lower)
        # Diagonal step sizes (Pock and Chambolle, 2011), with each row scaled to a mean entry of 1.
        entries, size = abs(matrix), size[self._columns]
        scale = lengths[rows] / entries.sum(axis=1)
        column_norms = scale @ entries
        size = size / np.where(column_norms > 0, column_norms, 1).clip(max=1)
        fixed = (program.rows @ self._fixed)[rows]
        limits = program.row_lower[rows] - fixed, program.row_upper[rows] - fixed
        bounds = program.lower[self._columns], program.upper[self._columns]
        self._by_row = _side(matrix, *limits, scale / (entries @ size))
        self._by_column = _side(matrix.T.tocsr(), *bounds, size / column_norms.clip(1e-9))

    def with_upper_bounds(self, upper: Floats) -> "FirstOrder":
        """Return the method with other upper bounds on the columns that are free."""
        other = copy(self)
        other._by_column = self._by_column._replace(upper=upper[self._columns].astype(np.float32))
        return other

    def origin(self, weight: float) -> Point:
        """Return the point for a cold start."""
        return Point(self._fixed, np.zeros(self.program.rows.shape[0]), weight)

    def iterate(self, cost: Floats, point: Point, steps: int) -> Point:
        """Restart at the point, and take this many steps."""
        vectors = cost[self._columns], point.x[self._columns], point.duals[self._rows]
        cost32, x32, duals32 = (vector.astype(np.float32) for vector in vectors)
        x, duals = self._fixed.copy(), np.zeros(len(point.duals))
        x[self._columns], duals[self._rows] = halpern_steps(
            self._by_column, self._by_row, cost32, x32, duals32, float(point.weight), steps
        )
        return Point(x, duals, point.weight)

    def update_weight(self, point: Point, least: float, most: float) -> Point:
        """Move the primal weight towards the ratio of the duals' norm to that of x."""
        primal = (point.x[self._columns] ** 2 / self._by_column.step).sum()
        dual = (point.duals[self._rows] ** 2 / self._by_row.step).sum()
        weight = np.sqrt(point.weight * _WEIGHT_BIAS * np.sqrt(dual / max(primal, 1e-9)))
        return point._replace(weight=float(np.clip(weight, least, most)))


def _side(matrix: sparse.csr_array, *vectors: Floats) -> Side:
    in_float32 = (vector.astype(np.float32) for vector in (matrix.data, *vectors))
    return Side(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), *in_float32)
