"""The loop over small swaps: generate some, value them, choose a set, and repeat."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations

import numpy as np

from fam.arrays import Floats, Ints
from fam.clock import before_deadline, deadline
from fam.search.pricing import Pricing
from fam.search.relaxation import solve_relaxation
from fam.search.small_swaps.choosing import NO_CHARGES, Packing
from fam.search.small_swaps.generating import (
    Charges,
    Subproblem,
    draw_options,
    find_swap,
    weights_of_changes,
)
from fam.search.small_swaps.pool import Pool
from fam.search.solutions import Candidate
from fam.search.stopping import Stopping
from fam.solver.highs import Outcome, Status
from fam.solver.program import TOLERANCE


class SwapSearch:
    """Improves the incumbent, which must be the pool's plan, by sets of the pool's swaps."""

    def __init__(self, pool: Pool, pricing: Pricing, stopping: Stopping, rng: np.random.Generator):
        self._pool, self._pricing, self._stopping, self._rng = pool, pricing, stopping, rng
        self._problem, self._params = pool.problem, pool.problem.params.small_swaps
        self._chosen: list[int] = []
        """The swaps of the best set, as positions in the pool."""
        self._plan = pool.base
        self._gains, self._size = np.empty(0), float(self._params.first_size)
        self._sets: dict[bytes, list[int]] = {}
        """Each set that has been the best, by its plan's choices."""
        self._barred: list[Ints] = []
        """Sets of swaps that together break a lazy constraint."""
        self._verdicts: dict[tuple[int, ...], bool] = {}

    def run(self) -> None:
        """Repeat until a stopping criterion is met."""
        pool, stopping, problem, weights = self._pool, self._stopping, self._problem, None
        with stopping.at_deadline():
            while not stopping.reached:
                prices = self._pricing.reprice(self._plan.plan)
                if weights is None:
                    clock = stopping.clock.share(self._params.relaxation_time_share)
                    weights = weights_of_changes(pool, solve_relaxation(problem, prices, clock))
                self._gains = pool.gains(self._pricing.oracle, self._plan.plan)
                # What was found before the time ran out is still valued, and chosen from.
                with stopping.clock.extended(self._params.choosing_seconds).as_deadline():
                    for _ in range(self._params.rounds):
                        if weights.any() and not stopping.clock.expired:
                            self._generate(problem.matrix.net_cost(prices), weights)
                    self._choose()
                    stopping.history.add("swaps", self._plan)

    def take_all(self) -> None:
        """Start from the best set of the swaps that are in the pool already."""
        with self._stopping.at_deadline():
            self._choose()
        self._stopping.history.best.offer(self._plan)

    def legs_of_swaps(self, plan: Candidate) -> tuple[tuple[int, ...], ...]:
        """Return the legs of each swap of a plan that this search has made. Of any other, none."""
        chosen = self._sets.get(plan.choice.tobytes(), ())
        return tuple(tuple(self._pool.swaps[n].legs.tolist()) for n in chosen)

    def _choose(self) -> None:
        """Take the set that gains most. If the oracle disagrees, try with fewer new swaps.

        Each gain holds beside the swaps chosen before, and several new ones may share passengers.
        """
        pool, max_new, clock = self._pool, None, deadline()
        self._value_new_swaps()
        while pool.swaps and max_new != 0 and not clock.expired:
            chosen = Packing(pool, self._gains).best_set(self._chosen, max_new, self._barred, clock)
            if chosen == self._chosen:
                return
            if failing := self._failing_subsets(chosen):
                self._barred += map(np.array, failing)
                continue
            if (plan := self._at_least_cost(chosen)) and self._is_better(plan):
                self._chosen, self._plan = chosen, plan
                self._sets[plan.choice.tobytes()] = chosen
                return
            max_new = len({*chosen} - {*self._chosen}) // 2

    def _generate(self, cost: Floats, weights: Floats) -> None:
        """Solve a round of subproblems, add their swaps to the pool, and adapt their size."""
        pool, params, clock = self._pool, self._params, self._stopping.clock
        packing = Packing(pool, self._gains) if pool.swaps else None
        duals = packing.dual_prices() if packing else NO_CHARGES
        choices = int(self._problem.matrix.allowed.sum())
        count = int(np.clip(choices / params.choices_per_subproblem, *params.subproblems_per_round))
        parts, pivots = [self._draw(weights, packing, duals) for _ in range(count)], []

        def solve(part: Subproblem) -> Outcome:
            return Outcome(Status.STOPPED) if clock.expired else find_swap(pool, part, cost, clock)

        with ThreadPoolExecutor(self._problem.params.threads) as threads:
            for outcome in threads.map(solve, parts):
                pivots.append(outcome.pivots)
                if outcome.x is not None:
                    pool.add_parts_of(outcome.x)
        factor = np.clip(np.sqrt(params.target_pivots / (np.mean(pivots) + 1)), *params.size_change)
        self._size = float(np.clip(self._size * factor, *params.size_range))
        self._value_new_swaps()

    def _draw(self, weights: Floats, packing: Packing | None, duals: Charges) -> Subproblem:
        """Draw a subproblem that pays the dual prices, or that fits beside most of the best set."""
        pool, rng, charges = self._pool, self._rng, duals
        options = draw_options(pool, weights, self._size, rng)
        if packing and self._chosen and rng.random() < self._params.fitting_share:
            near = [n for n in self._chosen if options[pool.swaps[n].legs].any()]
            released = rng.permutation(near)[: rng.integers(self._params.max_released + 1)]
            charges = packing.room_beside([n for n in self._chosen if n not in released])
        max_legs = pool.max_legs
        if rng.random() < self._params.smaller_share:
            max_legs = int(rng.integers(max_legs // 3, max_legs)) + 1
        return Subproblem(options, max_legs, charges)

    def _value_new_swaps(self) -> None:
        more = self._pool.gains(self._pricing.oracle, self._plan.plan, len(self._gains))
        self._gains = np.r_[self._gains, more]

    def _at_least_cost(self, chosen: Sequence[int]) -> Candidate | None:
        """Return the plan with these swaps. They may share an aircraft that each one counts."""
        matrix, plan = self._problem.matrix, self._pool.plan_with(chosen)
        completed = matrix.complete(
            plan.choice, (matrix.ferry_columns, plan.x[matrix.ferry_columns])
        )
        return self._problem.checked(completed) if completed else None

    def _is_better(self, plan: Candidate) -> bool:
        return self._pricing.profit(plan) > self._pricing.profit(self._plan) + TOLERANCE

    def _failing_subsets(self, chosen: Sequence[int]) -> list[tuple[int, ...]]:
        """Return the smallest subsets that break a lazy constraint.

        Those constraints hold fleet by fleet, so only swaps that share a fleet are tried together.
        """
        pool, most = self._pool, self._params.max_swaps_per_lazy_fleet
        if not self._problem.lazy:
            return []
        by_fleet = [np.extract(own, chosen).tolist() for own in pool.lazy_fleets()[:, chosen]]
        for size in range(1, most + 1):
            subsets = sorted({subset for own in by_fleet for subset in combinations(own, size)})
            if failing := [s for s in before_deadline(subsets) if self._breaks_lazy(s)]:
                return failing
        return []

    def _breaks_lazy(self, subset: tuple[int, ...]) -> bool:
        if subset not in self._verdicts:
            self._verdicts[subset] = bool(
                self._problem.checked(self._pool.plan_with(subset)).violation
            )
        return self._verdicts[subset]
