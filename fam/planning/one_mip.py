"""A linear revenue model needs no loop: it joins the assignment in one MIP."""

import math

import pyomo.environ as pyo

from fam.arrays import Floats
from fam.clock import Clock
from fam.model.timespace import Model
from fam.oracles.protocol import Embeddable
from fam.planning.fleet_model import FleetModel
from fam.search.history import History
from fam.search.lazy import is_small_enough_for_cuts, solve_with_cuts
from fam.search.run import Ceiling, SearchResult
from fam.search.solutions import Candidate
from fam.solver.highs import Status, solve_mip
from fam.solver.program import TOLERANCE, dot


def solve_as_one_mip(
    model: FleetModel, oracle: Embeddable, history: History, clock: Clock
) -> SearchResult | None:
    """Solve the assignment and the oracle's revenue model together, from the best plan so far.

    Returns None if the MIP's plan breaks a lazy constraint and the model is too large for cuts.
    Half of the time is then left for the loop.
    """

    def embed(pyomo_model: Model) -> None:
        pyomo_model.revenue = pyo.Block()
        pyomo_model.objective.expr += oracle.embed(pyomo_model, pyomo_model.revenue)

    def offer(x: Floats) -> None:
        if candidate := model.complete(joint.form.operations(joint.form.candidate(x))):
            best.offer(candidate)

    def best_in_joint_model() -> Candidate | None:
        return joint.complete(model.form.operations(best.candidate))

    clock = clock.share(0.5) if model.problem.lazy else clock
    best, joint = history.best, model.extended(embed)
    problem, program, start = joint.problem, joint.form.program, best_in_joint_model()
    if problem.other_solver:
        outcome = problem.other_solver(program.cost, clock)
    else:
        outcome = solve_mip(program, clock, start.x if start else None, on_solution=offer)
    if outcome.x is not None:
        offer(outcome.x)
    proven = outcome.status is Status.OPTIMAL
    if problem.lazy and outcome.x is not None:
        checked = problem.lazy.check(joint.form.candidate(outcome.x))
        if checked.violation or checked.cost > dot(program.cost, checked.x) + TOLERANCE:
            if not is_small_enough_for_cuts(problem):
                return None
            found, proven = solve_with_cuts(problem, problem.lazy, program.cost, clock)
            for candidate in found:
                offer(candidate.x)
    history.add("one MIP", best.candidate)
    if proven:
        return SearchResult(best, "optimal", ceiling=Ceiling(best.profit, proven=True))
    status = "time_limit" if math.isfinite(clock.limit) else "work_limit"
    if outcome.bound is None or not (end := best_in_joint_model()):
        return SearchResult(best, status)
    gap = max(dot(program.cost, end.x) - outcome.bound, 0.0)
    return SearchResult(best, status, ceiling=Ceiling(best.profit + gap, proven=True))
