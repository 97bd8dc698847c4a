"""Say why no plan can be flown, in a planner's words."""

import numpy as np

from fam.assignment.formulation import Formulation
from fam.clock import Clock
from fam.errors import listed
from fam.solver.highs import solve_mip


def explain(form: Formulation, clock: Clock) -> list[str]:
    sizes = np.array([row.parent_component().name == "fleet_size" for row in form.constraints])
    program, rows = form.program.elastic(sizes)
    cost = np.r_[np.zeros(len(form.program.cost)), np.ones(len(rows))]
    x = solve_mip(program.priced(cost), clock, gap=0.99).x
    if x is None:
        return ["The fleets allowed on the legs can't balance, or added constraints conflict."]
    extra = zip(rows, x[-len(rows) :], strict=True)
    wanted = [f"{n:g} more {form.constraints[row].index()}" for row, n in extra if n]
    return [f"There are too few aircraft: {listed(wanted)} would do."]
