"""What the linear relaxation says about where good plans lie."""

from dataclasses import dataclass

import numpy as np

from fam.clock import Clock
from fam.instance import Floats
from fam.model.formulation import Formulation
from fam.solver.highs import Status, solve_relaxation

_TOLERANCES = 1e-4, 5e-4, 5e-3


@dataclass(frozen=True, eq=False)
class Guide:
    share: Floats
    """[leg, choice] in the relaxed solution."""
    cost: Floats
    """The column costs it was solved for."""
    reduced_cost: Floats
    shadow_cost: Floats
    """What each column pays for its use of scarce aircraft and of other side rows."""
    step: float
    """What the second-best fleet typically costs over the best: the scale of the search."""
    bound: float | None

    def regret(self, form: Formulation, cost: Floats) -> Floats:
        """[leg, choice]: an estimate of how much worse each choice is than the leg's best."""
        estimate = form.choices(self.reduced_cost + cost - self.cost)
        estimate = np.where(form.allowed, estimate, np.inf)
        regret: Floats = estimate - estimate.min(axis=1, keepdims=True)
        return regret


def relax(form: Formulation, cost: Floats, clock: Clock, earlier: Guide | None) -> Guide | None:
    """None if even the relaxation is infeasible.

    If it isn't solved, the earlier guide stays; without one, the costs alone guide.
    """
    program = form.program
    # The first guide also gives a bound. Later ones only steer, and can be rough.
    for tolerance in _TOLERANCES[bool(earlier) :]:
        outcome = solve_relaxation(program.priced(cost), clock, tolerance)
        if outcome.status is Status.INFEASIBLE:
            return None
        if outcome.x is not None or clock.expired:
            break
    if earlier and (clock.expired or outcome.x is None):
        return earlier
    is_bound = outcome.status is Status.OPTIMAL and tolerance == _TOLERANCES[0]
    step = _cost_step(form, cost)
    if outcome.x is None or outcome.row_duals is None:
        return Guide(np.zeros(form.shape), cost, cost, np.zeros(len(cost)), step, None)
    limits = np.where(program.row_lower < program.row_upper, outcome.row_duals, 0.0)
    return Guide(
        share=form.choices(outcome.x).clip(0, 1),
        cost=cost,
        reduced_cost=cost - outcome.row_duals @ program.rows,
        shadow_cost=-limits @ program.rows,
        step=step,
        bound=float((cost * outcome.x).sum()) if is_bound else None,
    )


def _cost_step(form: Formulation, cost: Floats) -> float:
    costs = np.sort(np.where(form.allowed, form.choices(cost), np.inf))
    costs = costs[np.isfinite(costs[:, 1])]
    steps = costs[:, 1] - costs[:, 0]
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 1.0
