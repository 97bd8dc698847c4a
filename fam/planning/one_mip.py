"""A linear revenue model needs no loop: it joins the assignment in one MIP."""

import math

import pyomo.environ as pyo

from fam.arrays import Floats
from fam.clock import Clock
from fam.errors import DeadlineError
from fam.model.timespace import Model
from fam.oracles.protocol import Embeddable
from fam.planning.planning_model import PlanningModel
from fam.search.history import History
from fam.search.lazy import is_small_enough_for_cuts, solve_with_cuts
from fam.search.run import Ceiling, SearchResult
from fam.solver.highs import Status, solve_mip
from fam.solver.program import TOLERANCE, dot

# A gap counts as closed up to the sum of these.
_ROUNDING_ERROR = 1e-9  # of the objective
_HALF_A_CENT = 0.005


def solve_as_one_mip(
    model: PlanningModel, oracle: Embeddable, history: History, clock: Clock
) -> SearchResult | None:
    """Solve the assignment and the oracle's revenue model together, from the best plan so far.

    Returns None, with time left for the loop, if the joint model is too slow to build, or if its
    plan breaks a lazy constraint and it is too large for cuts.
    """

    def embed(pyomo_model: Model) -> None:
        pyomo_model.revenue = pyo.Block()
        pyomo_model.objective.expr += oracle.embed(pyomo_model, pyomo_model.revenue)

    def offer(x: Floats) -> None:
        if candidate := model.complete(joint.form.operations(joint.form.candidate(x)), clock):
            best.offer(candidate)

    best, clock = history.best, clock.share(0.5) if model.problem.lazy else clock
    try:
        joint = model.variant(clock, extensions=[*model.extensions, embed])
        clock = clock.keeping_back(joint.step_seconds)
        with clock.as_deadline():
            start = joint.complete(model.form.operations(best.candidate))
    except DeadlineError:
        return None
    if start:  # the best plan may have come with costs that it can do without
        offer(start.x)
    problem, program, start_profit = joint.problem, joint.form.program, best.profit
    if problem.other_solver:
        outcome = problem.other_solver(program.cost, clock)
    else:
        outcome = solve_mip(program, clock, start.x if start else None, on_solution=offer)
    is_finished, bound = outcome.status is Status.OPTIMAL, outcome.bound
    if outcome.x is not None:
        offer(outcome.x)
    if problem.lazy and outcome.x is not None:
        checked = problem.lazy.check(joint.form.candidate(outcome.x), clock)
        if checked.violation or checked.cost > dot(program.cost, checked.x) + TOLERANCE:
            if not is_small_enough_for_cuts(problem):
                return None
            found, is_finished = solve_with_cuts(problem, problem.lazy, program.cost, clock)
            for candidate in found:
                offer(candidate.x)
            if is_finished:
                bound = min((each.cost for each in found if not each.violation), default=bound)
    history.add("one MIP", best.candidate)
    status = "time_limit" if math.isfinite(clock.limit) else "work_limit"
    status = "converged" if is_finished else status
    if bound is None or start is None:
        return SearchResult(best, status)
    # The joint objective is a constant less the profit. A solver's "optimal" may leave a gap.
    ceiling = start_profit + start.cost - bound
    if ceiling - best.profit <= _ROUNDING_ERROR * abs(start.cost) + _HALF_A_CENT:
        return SearchResult(best, "optimal", ceiling=Ceiling(best.profit, proven=True))
    return SearchResult(best, status, ceiling=Ceiling(ceiling, proven=True))
