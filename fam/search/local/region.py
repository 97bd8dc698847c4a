"""A part of the model in which only some choices are open: its relaxation, and its rounding."""

from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.clock import Clock
from fam.search.matrix import AssignmentMatrix, legs_with_a_choice
from fam.search.solutions import Candidate
from fam.solver.highs import RepricedProgram, solve_mip
from fam.solver.program import TOLERANCE


class Shares(NamedTuple):
    """A solution of a region's relaxation."""

    x: Floats
    shares: Floats
    """Its assignment columns, by [leg, choice]."""
    reduced_cost: Floats
    """By [leg, choice] too. Infinite for a choice that isn't open."""

    def moved_from(self, choice: Ints) -> int:
        """Count the legs that don't wholly have these choices."""
        return int((self.shares[np.arange(len(choice)), choice] < 1 - TOLERANCE).sum())


class Region:
    def __init__(self, matrix: AssignmentMatrix, options: Flags, fixed: Ints):
        """Open the `options`, by [leg, choice]. A leg with no other keeps its `fixed` choice."""
        self._matrix, self._is_fixed = matrix, matrix.one_hot(fixed)
        self.options = options | self._is_fixed
        self._x = np.zeros(len(matrix.program.cost))
        matrix.by_leg(self._x)[:] = self._is_fixed
        self._free = self._free_columns(self.options)
        self._relaxed = RepricedProgram(matrix.program.restricted(self._free, self._x))

    def relax(self, cost: Floats, clock: Clock) -> Shares | None:
        """Solve the relaxation at these costs by column. None if it is infeasible, or too late."""
        if (solved := self._relaxed.solve(cost[self._free], clock)) is None:
            return None
        x, reduced_cost = self._x.copy(), np.full(len(cost), np.inf)
        x[self._free], reduced_cost[self._free] = solved
        return Shares(x, self._matrix.by_leg(x), self._matrix.by_leg(reduced_cost))

    def round(
        self,
        relaxed: Shares,
        cost: Floats,
        extra_choices: int,
        gap: float,
        clock: Clock,
        start: Candidate | None = None,
    ) -> Floats | None:
        """Solve a MIP over the choices that have a share, and some with the least reduced cost."""
        matrix, x = self._matrix, self._x.copy()
        options = (relaxed.shares > TOLERANCE) | self._is_fixed
        if start:
            options |= matrix.one_hot(start.choice)
        unused = np.where(options | ~matrix.allowed, np.inf, relaxed.reduced_cost)
        cheapest = np.argsort(unused, axis=None, kind="stable")[:extra_choices]
        options.flat[cheapest] |= np.isfinite(unused.flat[cheapest])
        free = self._free_columns(options)
        program = matrix.program.with_cost(cost).restricted(free, x)
        found = solve_mip(program, clock, start.x[free] if start else None, gap=gap, root_only=True)
        if found.x is None:
            return None
        x[free] = found.x
        return x

    def with_fewest_changes(self, x: Floats, clock: Clock) -> Floats:
        """Undo as many of a solution's changes as leaves it feasible."""
        matrix, cost = self._matrix, np.zeros(len(x))
        matrix.by_leg(cost)[:] = ~self._is_fixed
        free = self._free_columns((matrix.by_leg(x) > 0) | self._is_fixed)
        program = matrix.program.with_cost(cost).restricted(free, x)
        fewest, found = x.copy(), solve_mip(program, clock, x[free], root_only=True).x
        fewest[free] = x[free] if found is None else found
        completed = matrix.complete(matrix.largest_choice(fewest))
        return completed.x if completed else x

    def _free_columns(self, options: Flags) -> Flags:
        """Mark the options of legs that have several, and every column that isn't a choice."""
        free = np.ones(len(self._x), dtype=bool)
        self._matrix.by_leg(free)[:] = legs_with_a_choice(options)
        return free
