"""Search our model in stages: with legs on time, and then with the model that may move them."""

from collections.abc import Callable

from fam.clock import Clock
from fam.errors import DeadlineError, SolverError, TimeLimitError
from fam.planning.fleet_model import FleetModel
from fam.planning.model_search import ModelSearch
from fam.rules.ferries.settings import FERRY
from fam.rules.retiming.windows import may_move_legs
from fam.search.first_plan import Start, plan_for_prices
from fam.search.next_step import RETIMED_START
from fam.search.problem import NoPlanError
from fam.search.run import SearchResult
from fam.warning_log import warn

FirstPlan = Callable[[FleetModel, Clock], Start]


class StagedSearch(ModelSearch[FleetModel]):
    """A search that changes to a larger model where retiming or ferries need one."""

    def in_stages(self, first_plan: FirstPlan) -> SearchResult:
        """Search from the first plan to the end. Returns the last search's result.

        If legs may move and the model keeps them on time, a second search moves them. It starts
        from the first one's best plan, so retiming never gives less.
        """
        model, clock, params = self.model, self.clock, self.model.params.retiming
        if may_move_legs(model.instance) and not model.scope.shifts:
            on_time_clock = clock.share(params.on_time_share)
            try:
                seconds = max(clock.remaining / 2, params.min_first_plan_seconds)
                first = self._find_first_plan(first_plan, clock.within(seconds))
            except (NoPlanError, TimeLimitError):  # retiming may be what makes a plan possible
                self.model = model.variant(clock, scope=model.scope._replace(shifts=True))
                start = self._find_first_plan(first_plan, clock)
            else:
                result = self.search_from(first, on_time_clock)
                try:
                    start = self._allow_shifts()
                except DeadlineError:
                    return self._finish_on_time(result)
        else:
            start = self._find_first_plan(first_plan, clock)
        return self.search_to_end(start)

    def _find_first_plan(self, first_plan: FirstPlan, clock: Clock) -> Start:
        """Find a first plan. If none exists with the ferries on offer, offer more and try again."""
        model = self.model
        try:
            return first_plan(model, clock)
        except NoPlanError:
            if model.scope.any_ferry or not FERRY.of(model.instance):
                raise
        self.model = model.variant(clock, scope=model.scope._replace(any_ferry=True))
        return first_plan(self.model, clock)

    def _allow_shifts(self) -> Start:
        """Change to the model with retiming, and start it from the best on-time plan.

        Raises:
            DeadlineError: If there is no time to build it. The model then stays as it was.
        """
        on_time, scope = self.best_operations, self.model.scope
        scope = scope._replace(shifts=True, ferries=(*scope.ferries, *on_time.ferries))
        model = self.model.variant(self.clock, scope=scope)
        with self.clock.as_deadline():
            if (candidate := model.complete(on_time)) is None:
                raise SolverError("The model with retiming refused the plan without it.")
            is_rounded_later = not (model.problem.is_solved_whole or self.max_iterations == 0)
            prices = None if is_rounded_later else self.pricing.reprice(candidate.plan)
        self.model = model
        self.best.replace_with_same_fleets(candidate)
        if prices is None:
            return Start(RETIMED_START, candidate)  # the loop's first rounding will move the legs
        start = plan_for_prices(model.problem, prices, self.rng, self.clock, candidate)
        return start._replace(step=RETIMED_START)

    def _finish_on_time(self, result: SearchResult) -> SearchResult:
        """Give the rest of the time to the search without retiming. It bounds no retimed plan."""
        if not self.clock.interrupted:
            message = (
                "No leg was moved, as the time limit is too short for the model with retiming. "
                "Allow more time, or use a larger --retime-step."
            )
            warn(message)
        if result.status == "time_limit" and not self.clock.expired:
            start = Start("start", self.best.candidate, result.relaxation)
            result = self.search_from(start, self.clock)
        return result._replace(status="time_limit", ceiling=None)
