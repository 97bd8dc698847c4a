"""The first-order method on the relaxation of a user's model."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

from fam.clock import Clock
from fam.oracles.leg import leg_based_revenue
from fam.plugin.prepared import prepare
from fam.search.problem import Problem
from fam.search.relaxation import solve_relaxation
from fam.solver.highs import Resolver
from tests.fam.plugin.aids import through_totals
from tests.textbook_models import ground_arc_model


def with_paid_minutes(model):
    """Variables in large units, which a first-order method is slow to move."""
    fleets = list(model.owned)
    model.minutes, model.over = pyo.Var(fleets), pyo.Var(fleets, domain=pyo.NonNegativeReals)
    model.paid = pyo.ConstraintList()
    for fleet in fleets:
        model.paid.add(model.minutes[fleet] == 150 * sum(model.fly[fleet, :]))
        model.paid.add(model.over[fleet] >= model.minutes[fleet] - 600 * model.owned[fleet])
    model.cost.expr += 5 * sum(model.over.values())


@pytest.mark.parametrize("restate", [through_totals, with_paid_minutes])
def test_the_relaxation_agrees_with_the_simplex_method(medium, restate):
    restate(model := ground_arc_model(medium))
    matrix = prepare(model, model.fly, medium, Clock()).matrix
    relaxation = solve_relaxation(Problem(matrix), leg_based_revenue(medium), Clock())
    program = matrix.program.with_cost(relaxation.net_cost)
    optimum = Resolver(replace(program, integer=program.integer & False)).solve()
    assert relaxation.solved
    assert relaxation.net_cost @ relaxation.point.x == pytest.approx(optimum, rel=0.01)
    assert len(matrix.count_rows) == len(medium.fleets)
