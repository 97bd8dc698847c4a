"""The loop's memory: a record per iteration, the best plan, and whether to go on."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from fam.arrays import Plan
from fam.clock import Clock
from fam.instance import Operations
from fam.search.problem import Candidate

_STALL = 0.12  # of the average leg's cost: an iteration that gains less has stalled
_GAIN = 2e-5  # of the plan's cost: what a run of iterations must gain together
_PATIENCE = 8  # iterations in such a run
_RECOVERY = 5  # iterations that a rounded plan needs to catch up
_PATIENCE_WITH_LIMIT = 40  # a user who sets a limit is willing to wait for small gains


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


class Ceiling(NamedTuple):
    """What the relaxation earns at the last prices that led to a gain."""

    profit: float
    proven: bool
    """No plan earns more. Otherwise it is an estimate, as prices hold only near a plan."""


class Record:
    def __init__(
        self,
        revenue: Callable[[Plan], float],
        clock: Clock,
        max_iterations: int | None,
        report: Callable[[Iteration], object] = lambda _: None,
        patience: int = _PATIENCE,
        on_best: Callable[[Operations, float], object] = lambda *_: None,
    ):
        self._revenue, self._clock, self._limit, self._report = revenue, clock, clock, report
        self._max_iterations = math.inf if max_iterations is None else max_iterations
        limited = math.isfinite(clock.limit) or max_iterations is not None
        self._patience = _PATIENCE_WITH_LIMIT if limited else patience
        self._least_iterations, self._begun = 0, 0
        self.iterations: list[Iteration] = []
        nothing = np.empty(0, np.int64)
        self.best = Candidate(Operations.of(nothing), nothing, math.inf, np.empty(0))
        self.best_profit = -math.inf
        self._last_plan, self._ending = self.best.plan, ""
        self._on_best, self._told = on_best, -math.inf

    def begin(self, clock: Clock, least_iterations: int = 0) -> None:
        """A search of another model starts, and has the limits to itself."""
        self._limit, self._least_iterations = clock, least_iterations
        self._begun, self._ending = len(self.iterations), ""

    @property
    def _latest(self) -> list[Iteration]:
        return self.iterations[self._begun :]

    @property
    def is_one_step(self) -> bool:
        return self._max_iterations == 0

    def restate(self, candidate: Candidate) -> None:
        """The best plan as another model has it, or with fewer legs moved."""
        self.best_profit += self.best.cost - candidate.cost
        self.best = candidate
        self._on_best(candidate.operations, self.best_profit)

    def offer(self, candidate: Candidate) -> float:
        """Keep the plan if it is the best so far. Returns its profit."""
        profit = self._revenue(candidate.plan) - candidate.cost
        if profit > self.best_profit:
            self.best, self.best_profit = candidate, profit
        if self.iterations:
            self._tell_best()
        return profit

    def add(self, step: str, candidate: Candidate, ending: str = "") -> None:
        """`ending` is the status, if no step follows this one."""
        self._ending, plan, cost = ending, candidate.plan, candidate.cost
        changes = int((plan != self._last_plan).sum()) if self.iterations else 0
        self._last_plan, profit = plan, self.offer(candidate)
        iteration = Iteration(
            iteration=len(self.iterations),
            step=step,
            revenue=profit + cost,
            cost=cost,
            profit=profit,
            best_profit=self.best_profit,
            changes=changes,
            seconds=self._clock.elapsed,
        )
        self.iterations.append(iteration)
        self._tell_best()
        self._report(iteration)

    def _tell_best(self) -> None:
        if self.best_profit > self._told:
            self._told = self.best_profit
            self._on_best(self.best.operations, self.best_profit)

    @property
    def status(self) -> str:
        if self._clock.interrupted:
            return "interrupted"
        if self._ending:
            return self._ending
        if len(self._latest) > self._max_iterations:
            return "iteration_limit"
        if self._limit.expired:
            return "time_limit"
        earlier = self._latest[: -self._patience]
        tried = earlier and len(self._latest) > self._least_iterations
        if tried and self._gained_nothing_since(earlier[-1]):
            return "converged"
        return "running"

    @property
    def stalled(self) -> bool:
        """The last refinement gained next to nothing."""
        if (last := self.iterations[-1]).step != "refine":
            return False
        enough = _STALL * abs(last.cost) / len(self.best.plan)
        return last.profit - self.iterations[-2].profit <= enough

    @property
    def wants_rounding(self) -> bool:
        """At once from another model's plan. Later on a stall, if there is time to refine again."""
        if self.iterations[-1].step in ("leg-based", "retime"):
            return True
        if not self.stalled:
            return False
        pace = np.median(np.diff([step.seconds for step in self._latest]))
        left = min(self._max_iterations + 1 - len(self._latest), self._limit.remaining / pace)
        return bool(left > _RECOVERY)

    @property
    def idle_roundings(self) -> int:
        """How many have been made since the best plan last gained."""
        pairs = pairwise(self._latest)
        return sum(now.step == "round" and self._gained_nothing_since(then) for then, now in pairs)

    def _gained_nothing_since(self, earlier: Iteration) -> bool:
        return self.best_profit - earlier.best_profit <= _GAIN * abs(self.best.cost)

    @property
    def finished(self) -> bool:
        return self.status != "running"
