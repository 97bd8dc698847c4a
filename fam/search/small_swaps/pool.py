"""The swaps that have been found, with what each uses of the plan's slack and what it earns."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fam.arrays import Flags, Floats, Ints, Plan
from fam.clock import Clock
from fam.oracles.protocol import GroupPricing, Oracle
from fam.search.problem import Problem
from fam.search.solutions import Candidate
from fam.search.swaps import split_into_swaps
from fam.solver.highs import solve_mip
from fam.solver.program import TOLERANCE, dot

_STAY_PUT = 1e-4  # money: keeps a column with no cost at its bound, so that swaps don't clash on it
_SHIFT_COST = 1e-3  # money: so that no leg is moved for nothing
_SWAPS_PER_PRICING = 32


class Swap(NamedTuple):
    legs: Ints
    """Those that get another fleet or time."""
    fleets: Ints
    """The new fleet of each."""
    change: sparse.csc_array
    """One column: what it adds to the plan's solution."""
    cost: float


class Pool:
    """Swaps from one plan, each of which is feasible alone."""

    def __init__(self, problem: Problem, base: Candidate, max_legs: int):
        self.problem, self.base, self.max_legs = problem, base, max_legs
        self.swaps: list[Swap] = []
        self._tried: set[bytes] = set()
        matrix, program, x = problem.matrix, problem.matrix.program, base.x
        rows = sparse.vstack([program.rows, sparse.eye_array(len(x))], format="csr")
        lower = np.r_[program.row_lower, program.lower]
        upper = np.r_[program.row_upper, program.upper]
        has_upper, has_lower = np.isfinite([upper, lower]) & (lower < upper)
        has_upper[len(program.row_upper) :][: matrix.flow_columns.start] = (
            False  # the cover implies it
        )
        self.limits = sparse.vstack([rows[has_upper], -rows[has_lower]], format="csr")
        """[limit, column]: every inequality and bound, written as an upper limit."""
        self.slack: Floats = (np.r_[upper[has_upper], -lower[has_lower]] - self.limits @ x).clip(0)
        self._limits_by_column = self.limits.tocsc()
        self.tie_breaks = matrix.prefer_fewer_aircraft(np.zeros(len(x)))
        """Tiny costs by column, with which a swap changes no more than it must."""
        others = slice(matrix.aircraft_columns.stop, None)
        at_bound = 1.0 * (x <= program.lower) - (x >= program.upper)
        self.tie_breaks[others] += _STAY_PUT * at_bound[others]
        minutes = abs(matrix.shift_of)
        matrix.by_leg(self.tie_breaks)[:] = _SHIFT_COST * ((minutes > 0) + minutes / 60)
        self.legs_moved = np.ones(matrix.shape[0])
        """By leg, how many legs a change of its time moves: its whole chain."""
        for chain in matrix.chains:
            self.legs_moved[list(chain)] = 0
            self.legs_moved[chain[0]] = len(chain)

    def add_parts_of(self, x: Floats) -> None:
        """Add a solution's change as its independent parts or, if it has none, as a whole."""
        matrix, base = self.problem.matrix, self.base
        choice = matrix.largest_choice(x)
        parts = split_into_swaps(matrix, x - base.x, base.x).legs
        if len(parts) > 1:
            legs = np.arange(len(choice))
            added = [self.add(np.where(np.isin(legs, part), choice, base.choice)) for part in parts]
            if all(added):
                return
        self.add(choice, x)

    def add(self, choice: Ints, x: Floats | None = None) -> bool:
        """Add the swap that leads to these choices. Returns whether it is, or was, in the pool."""
        matrix, base = self.problem.matrix, self.base
        changed = np.flatnonzero(choice != base.choice)
        key = np.r_[changed, choice[changed]].tobytes()
        if key in self._tried:
            return True
        chains = (chain for chain in matrix.chains if choice[chain[0]] != base.choice[chain[0]])
        legs = np.array(sorted(leg for chain in chains for leg in chain), np.int64)
        if not 0 < len(legs) <= self.max_legs:
            return False
        if x is None and (x := self._completed(choice)) is None:
            return False
        self._tried.add(key)
        change = np.where(abs(x - base.x) > TOLERANCE, (x - base.x).round(9), 0)
        cost = dot(matrix.program.cost + self.tie_breaks, change)
        column = sparse.csc_array(change[:, None])
        self.swaps.append(Swap(legs, matrix.fleet_of[choice[legs]], column, cost))
        return True

    def uses(self) -> sparse.csc_array:
        """Return by [limit, swap] how much of the slack each swap uses."""
        changes = sparse.hstack([swap.change for swap in self.swaps], format="csc")
        uses = sparse.csc_array(self._limits_by_column @ changes)
        uses.data[uses.data < TOLERANCE] = 0
        uses.eliminate_zeros()
        return uses

    def lazy_fleets(self) -> Flags:
        """Mark by [fleet, swap] the swaps that change a fleet which has lazy constraints."""
        lazy, plan = self.problem.lazy, self.base.plan
        fleets = list(lazy.fleets) if lazy else []
        changed = [np.isin(fleets, [swap.fleets, plan[swap.legs]]) for swap in self.swaps]
        return np.array(changed, dtype=bool).reshape(len(self.swaps), len(fleets)).T

    def plan_with(self, chosen: Iterable[int]) -> Candidate:
        """Return the plan with these swaps."""
        x = self.base.x.copy()
        for change in (self.swaps[n].change for n in chosen):
            x[change.indices] += change.data
        return self.problem.matrix.candidate(x)

    def gains(self, oracle: Oracle, plan: Plan, first: int = 0) -> Floats:
        """Return the gain of each swap from `first` on, with the other legs as in a plan."""
        swaps, revenues = self.swaps[first:], [np.empty(0)]
        for start in range(0, len(swaps), _SWAPS_PER_PRICING):
            revenues.append(self._revenues(oracle, plan, swaps[start : start + _SWAPS_PER_PRICING]))
        return np.concatenate(revenues) - [swap.cost for swap in swaps]

    def _revenues(self, oracle: Oracle, plan: Plan, swaps: Sequence[Swap]) -> Floats:
        """Return the revenue with each swap's legs as it has them, less that with them as today."""
        others = np.tile(self.base.plan, (len(swaps) + 1, 1))  # the last stays as it is today
        for row, swap in zip(others, swaps, strict=False):
            row[swap.legs] = swap.fleets
        wanted = np.eye(len(swaps), len(others), dtype=bool)
        wanted[:, -1] = True
        wanted &= [(others[:, swap.legs] != plan[swap.legs]).any(axis=1) for swap in swaps]
        if isinstance(oracle, GroupPricing):
            groups = [swap.legs.tolist() for swap in swaps]
            changes = np.where(wanted, oracle.price_groups(plan, groups, others, wanted), 0)
        else:
            changes, revenue = np.zeros(wanted.shape), oracle.value(plan).revenue
            for n, other in np.argwhere(wanted).tolist():
                trial = plan.copy()
                trial[swaps[n].legs] = others[other, swaps[n].legs]
                changes[n, other] = oracle.value(trial).revenue - revenue
        return changes.diagonal() - changes[:, -1]

    def _completed(self, choice: Ints) -> Floats | None:
        """Return the solution with these choices that is nearest to the plan's, if there is one."""
        matrix, x = self.problem.matrix, self.base.x.copy()
        program, assignment = matrix.program, matrix.one_hot(choice)
        if (assignment & ~matrix.allowed).any():
            return None
        free = matrix.free_columns(assignment != (matrix.by_leg(x) > 0.5))
        free[: assignment.size] = False
        matrix.by_leg(x)[:] = assignment
        rest = replace(program, cost=program.cost + self.tie_breaks).restricted(free, x)
        if (found := solve_mip(rest, Clock()).x) is None:
            return None
        x[free] = found
        return x
