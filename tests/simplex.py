"""The relaxation of a model as it is written, solved by the simplex method through SciPy."""

from scipy.optimize import LinearConstraint, milp

import fam
from fam.oracles.leg import LegOracle
from fam.planning.fleet_model import FleetModel


def linear_optimum(model, cost):
    program = model.form.program
    rows = LinearConstraint(program.rows, program.row_lower, program.row_upper)
    return milp(cost, constraints=rows, bounds=(program.lower, program.upper)).fun


def linear_profit(instance):
    """Return the relaxation's profit under the `leg` oracle. The current plan must be feasible."""
    model = FleetModel(instance)
    cost = model.form.net_cost(LegOracle(instance).revenue)
    gain = cost @ model.complete(instance.current_plan).x - linear_optimum(model, cost)
    return fam.evaluate(instance, oracle="leg").profit + gain
