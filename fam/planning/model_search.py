"""Run the search on a model, ours or a user's, and keep its best plan as operations."""

from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from fam.clock import Clock
from fam.instance import Operations
from fam.oracles.protocol import Embeddable
from fam.planning.one_mip import solve_as_one_mip
from fam.planning.planning_model import PlanningModel
from fam.rules.retiming.undo import undo_shifts
from fam.search.first_plan import Start
from fam.search.history import History, Incumbent, Iteration
from fam.search.pricing import Pricing
from fam.search.run import SearchResult, search

M = TypeVar("M", bound=PlanningModel)


class ModelSearch(Generic[M]):
    """One or two searches that share their best plan. `model` is the one that this plan is in."""

    def __init__(
        self,
        model: M,
        pricing: Pricing,
        clock: Clock,
        max_iterations: int | None,
        rng: np.random.Generator,
        progress: Callable[[Iteration], object] | None = None,
        on_best: Callable[[Operations, float], object] = lambda *_: None,
    ):
        self.model, self.pricing, self.clock = model, pricing, clock
        self.max_iterations, self.rng = max_iterations, rng
        self.best = Incumbent(
            pricing.exact_revenue, lambda _, profit: on_best(self.best_operations, profit)
        )
        self.history = History(self.best, clock, progress)

    @property
    def best_operations(self) -> Operations:
        return self.model.form.operations(self.best.candidate)

    def search_to_end(self, start: Start) -> SearchResult:
        """Search the present model for the time that is left, and undo needless shifts."""
        undo_share = self.model.params.retiming.undo_share
        clock = self.clock.share(1 - undo_share) if self.model.form.shifts.any() else self.clock
        result = self.search_from(start, clock)
        self.undo_needless_shifts()
        return result

    def search_from(self, start: Start, clock: Clock) -> SearchResult:
        """Search the present model. A linear oracle is solved with it as one MIP."""
        oracle, clock = self.pricing.oracle, clock.keeping_back(self.model.step_seconds)

        def one_mip() -> SearchResult | None:
            if not isinstance(oracle, Embeddable):
                return None
            before_valuing = clock.keeping_back(self.pricing.exact_seconds)
            return solve_as_one_mip(self.model, oracle, self.history, before_valuing)

        return search(
            self.model.problem,
            self.pricing,
            start=start,
            history=self.history,
            clock=clock,
            max_iterations=self.max_iterations,
            rng=self.rng,
            solve_exactly=one_mip,
        )

    def undo_needless_shifts(self) -> None:
        """Move legs back to their scheduled times where that costs nothing.

        This runs briefly even after the time limit.
        """
        if self.best_operations.shifts.any():
            params, clock = self.model.params.retiming, self.clock
            reserved = 0 if clock.interrupted else params.undo_share * clock.limit
            seconds = max(clock.remaining, reserved, params.min_undo_seconds)
            undone = undo_shifts(self.model.problem, self.best.candidate, Clock(seconds))
            self.best.replace_with_same_fleets(undone)
