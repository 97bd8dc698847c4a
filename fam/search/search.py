"""Large-neighbourhood search: re-optimise part of the plan, and keep the swaps that pay."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import NamedTuple, Protocol

import numpy as np

from fam.clock import Clock
from fam.instance import Floats, Plan
from fam.model.formulation import Formulation
from fam.search.neighbourhoods import Neighbourhood
from fam.search.swaps import Swaps, best_swaps, split_into_swaps
from fam.solver.highs import solve_mip

_NOTHING = 1e-6


class Referee(Protocol):
    """Knows the true revenue, of which the search's costs hold a leg-by-leg estimate."""

    def revenue(self, plan: Plan) -> float: ...

    def gains(self, plan: Plan, trial: Plan, swaps: Sequence[Sequence[int]]) -> Floats:
        """The change in revenue if one swap's legs alone followed the trial plan."""
        ...


class Pace(NamedTuple):
    threads: int
    repeatable: bool
    """Merge sub-problems in order and never time them, at the price of some idle cores."""


class Search:
    def __init__(self, form: Formulation, x: Floats, pace: Pace):
        self.form, self.x, self.pace = form, x, pace
        self.correction = np.zeros(len(form.program.cost))
        """What the referee has taught about the cost of choices that were tried and not taken."""

    @property
    def plan(self) -> Plan:
        return self.form.plan(self.x)

    def explore(
        self,
        cost: Floats,
        neighbourhoods: Iterable[Neighbourhood],
        clock: Clock,
        gap: float = 0.0,
        referee: Referee | None = None,
        record: Callable[[Neighbourhood, float, int], None] = lambda *_: None,
    ) -> None:
        """Solve sub-problems side by side, and merge each result into the plan."""
        cost, (threads, repeatable) = self.form.without_idle_aircraft(cost), self.pace
        running: dict[Future[tuple[Floats, int]], Neighbourhood] = {}

        def merge_one() -> None:
            done = running if repeatable else wait(running, return_when=FIRST_COMPLETED).done
            future = next(iter(done))
            change, pivots = future.result()
            record(running.pop(future), self.merge(change, cost, referee), pivots)

        with ThreadPoolExecutor(threads) as pool:
            for neighbourhood in neighbourhoods:
                if clock.expired:
                    break
                task = self.x, cost + self.correction, neighbourhood, clock, gap
                running[pool.submit(self._reoptimise, *task)] = neighbourhood
                if len(running) >= (2 * threads - 1 if repeatable else threads + (threads > 1)):
                    merge_one()
            while running:
                merge_one()

    def merge(self, change: Floats, cost: Floats, referee: Referee | None) -> float:
        """Take the parts of a change that pay, and return the gain."""
        if not change.any():
            return 0.0
        swaps = split_into_swaps(self.form, change, self.x)
        if referee is None:
            x = best_swaps(self.form, cost, self.x, swaps, cost @ swaps.steps)
            return self._move_if_gaining(x, _dot(cost, self.x - x))
        true_cost, revenue = self.form.program.cost, referee.revenue(self.plan)
        costs = self._judge(swaps, cost, referee)
        # Swaps that pay one by one can get in each other's way; then the best one goes alone.
        for offered in (costs, np.where(costs == costs.min(initial=0), costs, abs(costs) + 1)):
            x = best_swaps(self.form, cost, self.x, swaps, offered)
            gain = _dot(true_cost, self.x - x) + referee.revenue(self.form.plan(x)) - revenue
            if self._move_if_gaining(x, gain):
                return gain
            if (taken := self.form.choices(x > self.x)).any():
                shortfall = -gain - offered[(x - self.x) @ swaps.steps > 0].sum()
                self.form.choices(self.correction)[taken] += shortfall / taken.sum()
        return 0.0

    def _reoptimise(
        self, x: Floats, cost: Floats, neighbourhood: Neighbourhood, clock: Clock, gap: float
    ) -> tuple[Floats, int]:
        free, change = self.form.free_columns(neighbourhood.options), np.zeros(len(x))
        self.form.choices(cost)[:] -= neighbourhood.bonus
        part = self.form.program.priced(cost).restricted(free, x)
        clock = clock if self.pace.repeatable else clock.within(neighbourhood.seconds)
        outcome = solve_mip(part, clock, x[free], gap=gap, quick=True)
        if outcome.x is not None and _dot(part.cost, outcome.x - x[free]) < -_NOTHING:
            change[free] = outcome.x - x[free]
        return change, outcome.pivots

    def _judge(self, swaps: Swaps, cost: Floats, referee: Referee) -> Floats:
        """Each swap's true cost. Its legs' prices are corrected, so that it surprises only once."""
        trial = self.form.plan(self.x + swaps.steps.sum(axis=1))
        gains = referee.gains(self.plan, trial, swaps.legs)
        costs: Floats = self.form.program.cost @ swaps.steps - gains
        surprises = costs - (cost + self.correction) @ swaps.steps
        for legs, surprise in zip(swaps.legs, surprises, strict=True):
            self.form.choices(self.correction)[legs, trial[legs]] += surprise / max(len(legs), 1)
        return costs

    def _move_if_gaining(self, x: Floats, gain: float) -> float:
        if gain <= _NOTHING:
            return 0.0
        self.correction[x > self.x] = 0
        self.x = x
        return gain


def _dot(left: Floats, right: Floats) -> float:
    # BLAS would wake threads of its own, which spin on the cores that the solvers need.
    return float((left * right).sum())
