"""From an instance and an oracle to a checked plan, for `solve`, `batch` and `compare` alike."""

from collections.abc import Callable, Sequence
from contextlib import nullcontext
from typing import NamedTuple

import numpy as np

from fam.clock import Clock
from fam.errors import SolverError
from fam.instance import Instance, Operations
from fam.model.flights import Scope
from fam.oracles.protocol import Oracle
from fam.oracles.registry import is_built_in, is_separable
from fam.planning.alternatives import find_alternatives, time_for_best_plan
from fam.planning.diagnosis import explain_no_plan
from fam.planning.edits import Edit
from fam.planning.fleet_model import FleetModel
from fam.planning.near_edit import resolve_near_edit
from fam.planning.planning_model import Extension, PlanningModel
from fam.planning.staged_search import StagedSearch
from fam.planning.starting import StartMode, starting_plan
from fam.planning.swap_search import SmallSwapSearch, needs_swap_search
from fam.rules.ferries.balancing import with_needed_ferries
from fam.rules.framework.checker import check_plan
from fam.rules.framework.rule import rules_in_force
from fam.rules.retiming.windows import may_move_legs
from fam.search.first_plan import Start
from fam.search.history import Iteration
from fam.search.next_step import RETIMED_START
from fam.search.params import SearchParams
from fam.search.pricing import Pricing
from fam.search.problem import NoPlanError
from fam.search.run import SearchResult

FIRST_PLAN_GRACE = 1.0  # seconds past the limit, as a late plan is of more use than none


class Optimised(NamedTuple):
    operations: Operations
    """The best plan."""
    alternatives: list[Operations]
    iterations: list[Iteration]
    leg_based_gap: float | None
    result: SearchResult
    """That of the last search."""
    model: PlanningModel
    """The model of the last search."""
    pricing: Pricing

    @property
    def retiming_tried(self) -> bool | None:
        """Whether the search got as far as moving legs. None if none may move."""
        model, steps = self.model, [iteration.step for iteration in self.iterations]
        if not (isinstance(model, FleetModel) and may_move_legs(model.instance)):
            return None
        is_cut_short = self.result.status not in ("optimal", "converged")
        only_began = is_cut_short and (steps[-1] == RETIMED_START or len(steps) == 1)
        return bool(self.operations.shifts.any()) or (model.scope.shifts and not only_began)


def optimise(
    instance: Instance,
    oracle: Oracle,
    clock: Clock,
    *,
    params: SearchParams,
    max_iterations: int | None = None,
    seed: int = 0,
    start: Operations | None = None,
    start_mode: StartMode = StartMode.AS_GIVEN,
    edit: Edit | None = None,
    alternatives: int = 0,
    solver: str = "highs",
    extensions: Sequence[Extension] = (),
    progress: Callable[[Iteration], object] | None = None,
    on_best: Callable[[Operations, float], object] = lambda *_: None,
    stop_on_ctrl_c: bool = False,
) -> Optimised:
    """Build the model, search it, and have the checker pass the plans that are found.

    If `start` was made before a small `edit`, only the legs near that are solved again.
    With `stop_on_ctrl_c`, Ctrl-C ends the search with its best plan. `fam.solve` describes the
    other arguments.

    Raises:
        InfeasibleError: With the reasons why no plan can be flown.
    """
    # A plan that is given can be returned however late the model is ready.
    has_a_plan = start is not None or instance.current_plan is not None
    grace = 0.0 if has_a_plan else min(FIRST_PLAN_GRACE, clock.limit / 2)
    with (Clock() if has_a_plan else clock.extended(grace)).as_deadline():
        scope = first_scope(instance, start)
        model = FleetModel(instance, params, extensions, solver, scope=scope)
    pricing = Pricing(
        oracle,
        model.form,
        is_exact=is_separable(oracle, instance),
        check_signs=not is_built_in(oracle),
    )
    rng = np.random.default_rng(seed)
    search_clock = time_for_best_plan(clock, alternatives)
    kind = SmallSwapSearch if needs_swap_search(instance) else StagedSearch
    run = kind(model, pricing, search_clock, max_iterations, rng, progress, on_best)
    leg_based_gap: float | None = None

    def first_plan(model: FleetModel, time_allowed: Clock) -> Start:
        nonlocal leg_based_gap
        # Without a first plan there are no alternatives, so it may use their time too.
        time_allowed = clock if time_allowed is search_clock else time_allowed
        time_allowed = time_allowed.extended(grace).keeping_back(model.step_seconds)
        first, leg_based_gap = starting_plan(
            model, pricing, run.best, start, start_mode, rng, time_allowed
        )
        return first

    with clock.catching_interrupt() if stop_on_ctrl_c else nullcontext():
        try:
            with clock.reporting_interrupt():
                if isinstance(run, SmallSwapSearch):
                    result = run.from_current_plan(start, start_mode)
                else:
                    local = resolve_near_edit(run, start, edit) if start and edit else None
                    result = local or run.in_stages(first_plan)
        except NoPlanError as error:
            raise explain_no_plan(model, error, clock) from None
        others = find_alternatives(run, alternatives, clock)
    if clock.interrupted:
        result = result._replace(status="interrupted")
    if any(rule.left_out(instance) for rule in rules_in_force(instance)):
        result = _without_proof(result)
    best = run.best_operations
    for plan in (best, *others):
        if violations := check_plan(instance, plan).violations:
            raise SolverError("The solver's plan failed the check: " + " ".join(violations))
    iterations = run.history.iterations
    return Optimised(best, others, iterations, leg_based_gap, result, run.model, pricing)


def _without_proof(result: SearchResult) -> SearchResult:
    """Turn what is proven for the model into an estimate, as some plans aren't in the model."""
    return result._replace(
        status="converged" if result.status == "optimal" else result.status,
        ceiling=result.ceiling and result.ceiling._replace(proven=False),
    )


def first_scope(instance: Instance, start: Operations | None) -> Scope:
    """Let the first model fly the start and the current plan, with shifts if the start has any."""
    plans = [start] if start else []
    if instance.current_plan is not None:
        plans.append(with_needed_ferries(instance, Operations.of(instance.current_plan)))
    ferries = tuple(ferry for plan in plans for ferry in plan.ferries)
    return Scope(shifts=bool(start and start.shifts.any()), ferries=ferries)
