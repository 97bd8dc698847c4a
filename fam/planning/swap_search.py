"""Search our model for the best set of small swaps from the current plan, under `max_swap`."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from fam.errors import DeadlineError, InfeasibleError
from fam.instance import Instance, Operations
from fam.planning.fleet_model import FleetModel
from fam.planning.model_search import ModelSearch
from fam.planning.starting import StartMode
from fam.rules.ferries.settings import FERRY
from fam.rules.framework.checker import check_plan
from fam.rules.max_swap.rule import MAX_SWAP, current_plan, find_swaps, limits_swaps
from fam.rules.retiming.windows import may_move_legs
from fam.search.enumeration import try_every_plan
from fam.search.run import Ceiling, SearchResult
from fam.search.small_swaps.loop import SwapSearch
from fam.search.small_swaps.pool import Pool
from fam.search.solutions import Candidate
from fam.search.stopping import Stopping
from fam.warning_log import warn

_LEGS_PER_STEP_AFTERWARDS = 300
_NOT_A_START = (
    "max_swap makes swaps from the current plan, and the constraints that you added forbid that "
    "plan. Use max_changes in its place."
)


def needs_swap_search(instance: Instance) -> bool:
    """Say whether the plan must be built from swaps. If not, the model holds every rule."""
    return limits_swaps(instance) and current_plan(instance).can_be_flown


class SmallSwapSearch(ModelSearch[FleetModel]):
    _swaps: SwapSearch | None = None

    @property
    def best_operations(self) -> Operations:
        """The best plan, with the swaps that it was made of."""
        operations, search = super().best_operations, self._swaps
        return replace(
            operations, swaps=search.legs_of_swaps(self.best.candidate) if search else ()
        )

    def from_current_plan(self, start: Operations | None, mode: StartMode) -> SearchResult:
        """Search from the current plan. The swaps of `start`, if it has any, are tried first.

        In a tiny model, every other plan is then tried too.
        """
        instance, params = self.model.instance, self.model.params
        if may_move_legs(instance) and not self.model.scope.shifts:
            scope = self.model.scope._replace(shifts=True)
            with suppress(DeadlineError):  # the results then say that no leg was moved
                self.model = self.model.variant(self.clock, scope=scope)
        model, current = self.model, current_plan(instance).operations
        if (base := model.complete_as_given(current)) is None:
            raise InfeasibleError([_NOT_A_START])
        params = replace(params, stopping=params.small_swaps.stopping)
        problem = replace(model.problem, params=params, other_solver=None)
        # Checking and valuing the swaps afterwards takes a pass over the network for each one.
        afterwards = model.step_seconds * len(instance.legs) / _LEGS_PER_STEP_AFTERWARDS
        afterwards = min(afterwards, self.clock.remaining / 2)
        clock = self.clock.keeping_back(model.step_seconds + afterwards)
        stopping = Stopping(problem, self.history, clock, self.max_iterations)
        self.history.add("start", base)
        pool = Pool(problem, base, MAX_SWAP.of(instance) or 0)
        self._swaps = SwapSearch(pool, self.pricing, stopping, self.rng)
        if start is not None and self._add_swaps_of(start, mode, pool):
            self._swaps.take_all()
        self._swaps.run()
        status, may_prove = stopping.status, self.max_iterations != 0 and not FERRY.of(instance)
        if may_prove and try_every_plan(problem, self.pricing, self.history, clock, self._is_valid):
            return SearchResult(self.best, "optimal", ceiling=Ceiling(self.best.profit, True))
        return SearchResult(self.best, status)

    def _is_valid(self, candidate: Candidate) -> bool:
        return check_plan(self.model.instance, self.model.form.operations(candidate)).feasible

    def _add_swaps_of(self, start: Operations, mode: StartMode, pool: Pool) -> bool:
        """Put the swaps of a plan that was given in the pool. Returns whether it has any."""
        instance, form = self.model.instance, self.model.form
        if not (violations := check_plan(instance, start).violations):
            changes, split = find_swaps(instance, start)
            choice, legs = form.nearest_choice(start), np.arange(len(start.plan))
            for swap in split.swaps or ():
                pool.add(np.where(np.isin(legs, changes.legs(swap)), choice, pool.base.choice))
        elif mode is StartMode.AS_GIVEN:
            message = (
                f"Starting from the current plan, as the one given can't be flown. {violations[0]}"
            )
            warn(message)
        return bool(pool.swaps)
