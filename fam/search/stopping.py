"""When a search stops: at its limits, or when it no longer gains."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from fam.clock import Clock
from fam.errors import DeadlineError
from fam.search.history import History, Iteration
from fam.search.problem import Problem


class Stopping:
    """Counts the iterations that are added to `history` from now on."""

    def __init__(
        self, problem: Problem, history: History, clock: Clock, max_iterations: int | None
    ):
        self.history, self.clock, self._first = history, clock, len(history.iterations)
        self._params = params = problem.params.stopping
        self._max_iterations = math.inf if max_iterations is None else max_iterations
        has_limit = math.isfinite(clock.limit) or max_iterations is not None
        self._patience = params.patience_with_limit if has_limit else params.patience
        self._min_share_of_gain = 0.0 if has_limit else params.min_share_of_gain
        self._required_iterations, self._is_out_of_time = 0, False
        if problem.is_solved_whole and not problem.other_solver:
            by_size = problem.matrix.shape[0] // params.legs_per_required_iteration
            self._required_iterations = min(by_size, params.max_required_iterations)

    @property
    def iterations(self) -> list[Iteration]:
        """Those of this search. The first is its starting plan."""
        return self.history.iterations[self._first :]

    @property
    def status(self) -> str:
        """Why the search must stop, or "running"."""
        if self.clock.interrupted:
            return "interrupted"
        if len(self.iterations) > self._max_iterations:
            return "iteration_limit"
        if self.clock.expired or self._is_out_of_time:
            return "time_limit"
        has_run_long_enough = len(self.iterations) > max(self._patience, self._required_iterations)
        if has_run_long_enough and self.no_gain_since(self.iterations[-self._patience - 1]):
            return "converged"
        return "running"

    @property
    def reached(self) -> bool:
        return self.status != "running"

    @contextmanager
    def at_deadline(self) -> Iterator[None]:
        """Leave the block, and stop, if the oracle can't finish a step before the clock expires."""
        try:
            with self.clock.as_deadline():
                yield
        except DeadlineError:
            self._is_out_of_time = True

    @property
    def iterations_left(self) -> float:
        """An estimate, from the limits and the median time of an iteration so far."""
        seconds_each = np.median(np.diff([iteration.seconds for iteration in self.iterations]))
        by_count = self._max_iterations + 1 - len(self.iterations)
        return float(min(by_count, self.clock.remaining / seconds_each))

    def no_gain_since(self, earlier: Iteration) -> bool:
        """Say whether the best plan has gained too little to count since that iteration."""
        best = self.history.best
        of_cost = self._params.min_gain * abs(best.candidate.cost)
        of_gain = self._min_share_of_gain * (best.profit - self.iterations[0].best_profit)
        return best.profit - earlier.best_profit <= max(of_cost, of_gain)
