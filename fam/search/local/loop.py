"""Repair a plan near the legs that a change touches, and improve it there until it stops gaining.

A rough relaxation of the whole model picks the region. Each step then solves the relaxation
of that with a penalty on every leg that changes. While the penalty is high, few legs move and a
tiny MIP rounds them. It is lowered step by step, which lets longer swaps through, until the
relaxation moves too many legs or nothing is left to gain.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.clock import Clock
from fam.search.local.nearness import Nearness
from fam.search.local.region import Region, Shares
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.relaxation import reduced_costs, solve_relaxation
from fam.search.rounding import round_relaxation
from fam.search.solutions import Candidate, Relaxation
from fam.search.swaps import apply_profitable_swaps, swaps_involving
from fam.solver.program import TOLERANCE, dot


class Found(NamedTuple):
    candidate: Candidate
    gap: float
    """How much more the whole model's relaxation earns, at the same prices and penalties."""


class LocalSearch:
    """A search from the choices of an earlier plan, which needn't be feasible any more."""

    def __init__(
        self,
        problem: Problem,
        pricing: Pricing,
        earlier: Ints,
        typical_cost: float,
        related: Flags | None = None,
    ):
        """With `related`, by [leg, choice], a swap must involve one of those or a changed leg.

        That is for a caller who can't tell whether a swap would have gained before the edit too.
        """
        self._related = related
        self._problem, self._matrix, self._params = problem, problem.matrix, problem.params.local
        self._pricing, self._typical_cost, self._earlier = pricing, typical_cost, earlier

    def near(self, touched: Flags, clock: Clock, must_be_near: bool = False) -> Found | None:
        """Return the best plan found near the touched legs. None if none is feasible.

        With `must_be_near`, it is None too if the relaxation that repairs the plan moves many legs.
        """
        matrix, nearness = self._matrix, Nearness(self._matrix, self._params)
        kept = self._checked(matrix.complete(self._earlier), clock)
        if kept and not (touched if self._related is None else self._related).any():
            return Found(kept, 0.0)
        relaxation = self._relax_whole(clock)
        reduced_cost = matrix.by_leg(reduced_costs(self._problem, relaxation))
        least = np.min(reduced_cost, axis=1, where=matrix.allowed, initial=np.inf, keepdims=True)
        regret = (reduced_cost - least) / self._typical_cost
        for size in self._params.region_sizes:
            options = nearness.nearest(touched, self._earlier, regret, size)
            is_used = matrix.by_leg(relaxation.point.x) > self._params.min_share
            region = Region(matrix, options | (is_used & matrix.allowed), self._earlier)
            if feasible := kept or self._repair(region, clock, must_be_near):
                best = self.improve(region, feasible, clock, self._params.penalties)
                return self._close_gap(best, relaxation, clock)
            if clock.expired or (options >= matrix.allowed).all():
                return None
        return None if must_be_near else self._round_whole(relaxation, clock)

    def _round_whole(self, relaxation: Relaxation, clock: Clock) -> Found | None:
        """Repair the plan where no region can. The penalties still keep it near the earlier one."""
        for rounded in round_relaxation(self._problem, relaxation, np.random.default_rng(0), clock):
            if found := self._checked(rounded, clock):
                return Found(found, _gap_to(relaxation, found))
        return None

    def _relax_whole(self, clock: Clock) -> Relaxation:
        """Solve the whole relaxation roughly, with a reward for each leg that keeps its fleet.

        Its duals say where the edit makes aircraft scarce or spare, which the base's can't.
        """
        problem, plan = self._problem, self._matrix.fleet_of[self._earlier]
        prices = self._pricing.reprice(plan).copy()
        prices[np.arange(len(plan)), plan] += self._params.whole_penalty * self._typical_cost
        rough = replace(problem.params.relaxation, max_checks_cold=self._params.max_checks)
        params = replace(problem.params, relaxation=rough)
        return solve_relaxation(replace(problem, params=params), prices, clock)

    def _close_gap(self, best: Candidate, relaxation: Relaxation, clock: Clock) -> Found:
        """If the plan falls far short of the relaxation, round that as the main loop would."""
        problem, unused = self._problem, np.zeros(len(best.x))
        if _gap_to(relaxation, best) > self._params.max_gap * self._typical_cost:
            for rounded in round_relaxation(problem, relaxation, np.random.default_rng(0), clock):
                change = self._only_related(rounded.x - best.x, best)
                best, _ = apply_profitable_swaps(
                    problem, self._pricing, best, change, unused, unused, clock
                )
        return Found(best, _gap_to(relaxation, best))

    def improve(
        self, region: Region, current: Candidate, clock: Clock, penalties: Sequence[float]
    ) -> Candidate:
        """Apply the swaps in the region that the oracle confirms, at ever lower penalties.

        If even the first penalty moves too many legs, the search begins at a higher one.
        """
        params, corrections = self._params, np.zeros(len(current.x))
        waiting, has_begun = deque(np.repeat(penalties, params.steps_per_penalty).tolist()), False
        while waiting:
            cost = self._net_cost(region, current.choice)
            offered = self._penalised(cost + corrections, current.choice, penalty := waiting[0])
            if (shares := region.relax(offered, clock)) is None:
                break
            if shares.moved_from(current.choice) > params.max_moved_legs:
                if has_begun or 2 * penalty > params.max_penalty:
                    break
                waiting.appendleft(2 * penalty)
                continue
            has_begun = True
            waiting.popleft()
            if (change := self._gaining_change(region, shares, offered, current, clock)).any():
                current, corrections = apply_profitable_swaps(
                    self._problem, self._pricing, current, change, cost, corrections, clock
                )
            else:
                waiting = deque(lower for lower in waiting if lower < penalty)
        return current

    def _gaining_change(
        self, region: Region, shares: Shares, cost: Floats, current: Candidate, clock: Clock
    ) -> Floats:
        """Round the shares, and return the change to the plan if it gains at these costs."""
        x, extra = None, self._params.extra_choices[0]
        if shares.moved_from(current.choice):
            x = region.round(shares, cost, extra, self._gap, clock, current)
        if x is None or dot(cost, x - current.x) > -TOLERANCE:
            return np.zeros(len(cost))
        return self._only_related(x - current.x, current)

    def _only_related(self, change: Floats, current: Candidate) -> Floats:
        if self._related is None:
            return change
        related = self._related | (current.choice != self._earlier)[:, None]
        return swaps_involving(self._matrix, change, related)

    def _repair(self, region: Region, clock: Clock, must_be_near: bool) -> Candidate | None:
        """Find a feasible plan in the region, with ever more choices beside the relaxation's."""
        params, cost = self._params, self._net_cost(region, self._earlier)
        offered = self._penalised(cost, self._earlier, params.penalties[0])
        if (shares := region.relax(offered, clock)) is None:
            return None
        if must_be_near and shares.moved_from(self._earlier) > params.max_moved_legs:
            return None
        for extra in params.extra_choices:
            x = region.round(shares, offered, extra, self._gap, clock)
            if x is not None and self._related is not None:
                x = region.with_fewest_changes(x, clock)
            if x is not None and (found := self._checked(self._matrix.candidate(x), clock)):
                return found
        return None

    @property
    def _gap(self) -> float:
        return self._params.mip_gap * self._typical_cost

    def _net_cost(self, region: Region, choice: Ints) -> Floats:
        """Return the costs by column, less the prices of the region's choices around a plan."""
        matrix = self._matrix
        wanted = matrix.sum_by_fleet(region.options.astype(float)) > 0
        return matrix.net_cost(self._pricing.reprice_some(matrix.fleet_of[choice], wanted))

    def _penalised(self, cost: Floats, choice: Ints, penalty: float) -> Floats:
        """Add the penalty to every choice but the plan's own and the earlier plan's."""
        matrix, penalised = self._matrix, cost.copy()
        is_change = ~(matrix.one_hot(choice) | matrix.one_hot(self._earlier))
        matrix.by_leg(penalised)[:] += penalty * self._typical_cost * is_change
        return matrix.prefer_fewer_aircraft(penalised)

    def _checked(self, candidate: Candidate | None, clock: Clock) -> Candidate | None:
        checked = candidate and self._problem.checked(candidate, clock)
        return checked if checked and not checked.violation else None


def _gap_to(relaxation: Relaxation, candidate: Candidate) -> float:
    return max(dot(relaxation.net_cost, candidate.x - relaxation.point.x), 0.0)
