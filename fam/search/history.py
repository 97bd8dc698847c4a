"""The best plan so far, and the record of each iteration."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from fam.arrays import Plan
from fam.clock import Clock
from fam.search.solutions import Candidate


class Incumbent:
    """The most profitable plan that has been offered."""

    candidate: Candidate
    """Set by the first offer."""

    def __init__(
        self,
        revenue: Callable[[Plan], float],
        on_best: Callable[[Candidate, float], object] = lambda *_: None,
    ):
        self.profit = -math.inf
        self._revenue, self._on_best, self._announced_profit = revenue, on_best, -math.inf

    def offer(self, candidate: Candidate, announce: bool = True) -> float:
        """Keep a feasible candidate if it is the best so far, and return its profit.

        Unless `announce`, `on_best` hears of it only after the next offer.
        """
        profit = self._revenue(candidate.plan) - candidate.cost
        if profit > self.profit:
            self.candidate, self.profit = candidate, profit
        if announce and self.profit > self._announced_profit:
            self._announced_profit = self.profit
            self._on_best(self.candidate, self.profit)
        return profit

    def replace_with_same_fleets(self, candidate: Candidate) -> None:
        """Take a candidate with the same revenue: the plan in another model, or at other times."""
        self.profit += self.candidate.cost - candidate.cost
        self.candidate = candidate
        self._on_best(candidate, self.profit)


@dataclass(frozen=True)
class Iteration:
    iteration: int
    """0 is the starting plan."""
    step: str
    revenue: float
    cost: float
    profit: float
    best_profit: float
    changes: int
    """Legs that differ from the iteration before."""
    seconds: float


class History:
    """The iterations of one or more searches, which share an incumbent."""

    def __init__(
        self, best: Incumbent, clock: Clock, progress: Callable[[Iteration], object] | None = None
    ):
        self.best, self._clock, self._progress = best, clock, progress
        self.iterations: list[Iteration] = []
        self._last_plan: Plan | None = None

    def add(self, step: str, candidate: Candidate) -> None:
        """Record an iteration that ended with this candidate, and offer it to the incumbent."""
        profit, last_plan = self.best.offer(candidate), self._last_plan
        iteration = Iteration(
            iteration=len(self.iterations),
            step=step,
            revenue=profit + candidate.cost,
            cost=candidate.cost,
            profit=profit,
            best_profit=self.best.profit,
            changes=0 if last_plan is None else int((candidate.plan != last_plan).sum()),
            seconds=self._clock.elapsed,
        )
        self.iterations.append(iteration)
        self._last_plan = candidate.plan
        if self._progress:
            self._progress(iteration)
