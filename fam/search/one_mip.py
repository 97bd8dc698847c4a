"""A linear revenue model needs no loop: it joins the assignment in one MIP."""

import math
from dataclasses import replace

import pyomo.environ as pyo

from fam.arrays import Floats
from fam.clock import Clock
from fam.model.constraints import Model
from fam.oracles.protocol import Embeddable
from fam.search.maintaining import cut_until_checked, is_small
from fam.search.problem import Problem
from fam.search.record import Record
from fam.solver.highs import Status, solve_mip
from fam.solver.program import TOLERANCE, dot


class ChecksMissed(Exception):
    """The MIP knows nothing of maintenance, and its plan can't be flown. The loop must go on."""


def solve_as_one_mip(
    problem: Problem, oracle: Embeddable, record: Record, clock: Clock
) -> float | None:
    """From the record's best plan. Returns how much more any plan could earn, if that is proven."""

    def embed(model: Model) -> None:
        model.revenue = pyo.Block()
        model.objective.expr += oracle.embed(model, model.revenue)

    def offer(x: Floats) -> None:
        if candidate := problem.complete(joint.candidate(x).operations):
            record.offer(candidate)

    joint = replace(problem, extensions=[*problem.extensions, embed])
    program, start = joint.form.program, joint.complete(record.best.operations)
    if joint.other_solver:
        outcome = joint.other_solver.solve(program.cost, clock)
    else:
        outcome = solve_mip(program, clock, start.x if start else None, found=offer)
    if outcome.x is not None:
        offer(outcome.x)
    proven = outcome.status is Status.OPTIMAL
    if problem.maintains and outcome.x is not None:
        routed = joint.routed(joint.candidate(outcome.x))
        if routed.missed or routed.cost > dot(program.cost, routed.x) + TOLERANCE:
            if not is_small(joint):
                raise ChecksMissed
            met, proven = cut_until_checked(joint, program.cost, clock)
            for candidate in met:
                offer(candidate.x)
    if proven:
        record.add("one MIP", record.best, "optimal")
        return 0.0
    record.add("one MIP", record.best, "time_limit" if math.isfinite(clock.limit) else "work_limit")
    if outcome.bound is None or not (best := joint.complete(record.best.operations)):
        return None
    return max(dot(program.cost, best.x) - outcome.bound, 0.0)
