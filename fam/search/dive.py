"""Fix legs step by step as the relaxation settles them, repricing at each step."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fam.clock import Clock
from fam.instance import Floats, Plan
from fam.model.formulation import Formulation
from fam.solver.highs import solve_mip, solve_relaxation

# The share of legs that may be fixed after each relaxation. At first, prices have yet to settle.
_STEPS = 0, 0, 0, 0.2, 0.4, 0.55, 0.65, 1
_SETTLED = 0.9  # a choice's share in the relaxation


def dive(
    form: Formulation,
    cost: Floats,
    recost: Callable[[Plan], Floats],
    clock: Clock,
) -> Plan | None:
    """None at a dead end. `recost` gives new column costs from the relaxation's plan."""
    program = replace(form.program, cost=cost, lower=form.program.lower.copy())
    for share in _STEPS:
        if clock.expired or (x := solve_relaxation(program, clock).x) is None:
            return None
        plan, certainty = form.plan(x), form.choices(x).max(axis=1)
        legs = np.argsort(-certainty, kind="stable")[: int(share * len(plan))]
        legs = legs[certainty[legs] > _SETTLED]
        form.choices(program.lower)[legs, plan[legs]] = 1
        program = program.priced(recost(plan))
    found = solve_mip(program, clock, quick=True).x
    return None if found is None else form.plan(found)
