"""A first-order method for a linear program whose costs keep changing.

The search changes the costs every hundred steps or so, and goes on from where it stands. HiGHS's
`hipdlp` can't be started from a point, and its `pdlp` scales and tunes itself anew at each call.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fam.arrays import Floats
from fam.solver.halpern import Side, iterate
from fam.solver.program import Program

_DUAL_BIAS = 1.2


class Point(NamedTuple):
    x: Floats
    duals: Floats
    weight: float
    """How much larger the duals' steps are than those of x: an amount of money."""


class FirstOrder:
    """Holds the scaled matrix and no point, so threads can share it."""

    def __init__(self, program: Program, size: Floats):
        """`size` is how far each column may have to move, roughly."""
        self.program, free = program, program.lower < program.upper
        # Lines of like length follow each other, so that the processor predicts the loops.
        columns = np.flatnonzero(free)
        self._columns = columns[np.argsort(np.diff(program.rows.indptr)[columns], kind="stable")]
        matrix = program.rows[:, self._columns].tocsr()
        lengths = np.diff(matrix.indptr)
        self._rows = rows = np.argsort(lengths, kind="stable")[(lengths == 0).sum() :]
        matrix, self._held = matrix[rows], np.where(free, 0.0, program.lower)
        # The steps of Pock and Chambolle (2011), with each row's entries 1 on average.
        entries, size = abs(matrix), size[self._columns]
        scale = lengths[rows] / entries.sum(axis=1)
        pressure = scale @ entries
        size = size / np.where(pressure > 0, pressure, 1).clip(max=1)
        held = (program.rows @ self._held)[rows]
        limits = program.row_lower[rows] - held, program.row_upper[rows] - held
        bounds = program.lower[self._columns], program.upper[self._columns]
        self._by_row = _side(matrix, *limits, scale / (entries @ size))
        self._by_column = _side(matrix.T.tocsr(), *bounds, size / pressure.clip(1e-9))

    def capped(self, upper: Floats) -> "FirstOrder":
        """The method with other upper bounds on the columns that are free."""
        other = copy(self)
        other._by_column = self._by_column._replace(upper=upper[self._columns].astype(np.float32))
        return other

    def origin(self, weight: float) -> Point:
        return Point(self._held, np.zeros(self.program.rows.shape[0]), weight)

    def advance(self, cost: Floats, point: Point, steps: int) -> Point:
        vectors = cost[self._columns], point.x[self._columns], point.duals[self._rows]
        cost32, x32, duals32 = (vector.astype(np.float32) for vector in vectors)
        x, duals = self._held.copy(), np.zeros(len(point.duals))
        x[self._columns], duals[self._rows] = iterate(
            self._by_column, self._by_row, cost32, x32, duals32, float(point.weight), steps
        )
        return Point(x, duals, point.weight)

    def reweighted(self, point: Point, least: float, most: float) -> Point:
        """Move the weight towards the ratio of the duals' length to that of x."""
        primal = (point.x[self._columns] ** 2 / self._by_column.step).sum()
        dual = (point.duals[self._rows] ** 2 / self._by_row.step).sum()
        weight = np.sqrt(point.weight * _DUAL_BIAS * np.sqrt(dual / max(primal, 1e-9)))
        return point._replace(weight=float(np.clip(weight, least, most)))


def _side(matrix: sparse.csr_array, *vectors: Floats) -> Side:
    singles = (vector.astype(np.float32) for vector in (matrix.data, *vectors))
    return Side(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), *singles)
