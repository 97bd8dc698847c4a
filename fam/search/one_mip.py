"""A linear revenue model needs no loop: it joins the assignment in one MIP."""

import math

import numpy as np
import pyomo.environ as pyo

from fam.clock import Clock
from fam.instance import Plan
from fam.model.constraints import Model
from fam.oracles.protocol import Embeddable
from fam.search.assigner import Assigner, Extension
from fam.search.record import Record
from fam.solver.highs import Status


def embedding(oracle: Embeddable) -> Extension:
    def extend(model: Model) -> None:
        model.revenue = pyo.Block()
        model.objective.expr += oracle.embed(model, model.revenue)

    return extend


def solve_as_one_mip(assigner: Assigner, joint: Assigner, record: Record, clock: Clock) -> None:
    """`joint` holds the revenue model. It starts from the assigner's plan."""

    def offer(plan: Plan) -> None:
        if assigner.adopt(plan):
            record.offer(plan, assigner.cost)

    joint.adopt(assigner.plan)
    proven = joint.solve_whole(np.zeros(joint.form.shape), clock, offer).status is Status.OPTIMAL
    assigner.adopt(joint.plan)
    ending = "optimal" if proven else "time_limit" if math.isfinite(clock.limit) else "work_limit"
    record.add("one MIP", assigner.plan, assigner.cost, ending)
