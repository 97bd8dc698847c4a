"""Checks and changes of a model that several tests of the plugin use."""

import pyomo.environ as pyo
import pytest

import fam
from tests.brute_force import feasible_plans
from tests.textbook_models import broken_constraints


def plan_in(model):
    return {leg: fleet for (fleet, leg), variable in model.fly.items() if variable.value == 1}


def assert_holds(model, solution):
    """The model's variables hold the solution, and its objective is the solution's cost."""
    assert broken_constraints(model) == []
    (objective,) = model.component_data_objects(pyo.Objective, active=True)
    assert solution.cost == pytest.approx(objective.sense * pyo.value(objective), abs=1e-6)
    if hasattr(model, "fly"):
        flown = solution.plan.query("fleet != ''")
        assert plan_in(model) == dict(zip(flown["leg"], flown["fleet"], strict=True))


def best_by_enumeration(instance, extra_cost=lambda _: 0):
    """`extra_cost` is infinite for a plan that the user's own rules forbid."""
    oracle = fam.make_oracle("flow", instance)
    return max(
        fam.evaluate(instance, plan, oracle=oracle).profit - extra_cost(plan)
        for plan in feasible_plans(instance)
    )


def add_crews(model, legs_per_crew, most):
    """Each fleet needs whole crews, which cost money, and there are only so many."""
    fleets, crew = list(model.owned), pyo.Block()
    model.crew = crew
    crew.pay = pyo.Param(initialize=0, mutable=True)
    crew.hired = pyo.Var(fleets, domain=pyo.NonNegativeIntegers)
    crew.legs = pyo.Expression(fleets, rule=lambda _, fleet: sum(model.fly[fleet, :]))
    crew.enough = pyo.Constraint(
        fleets, rule=lambda _, fleet: crew.legs[fleet] <= legs_per_crew * crew.hired[fleet]
    )
    crew.limit = pyo.Constraint(expr=sum(crew.hired.values()) <= most)
    model.cost.expr += crew.pay * sum(crew.hired.values()) + 500
    crew.pay = 900


def through_totals(model):
    """As GAMS writes every model."""
    model.flying, model.total = pyo.Var(bounds=(0, 1e9)), pyo.Var()
    model.flying_is = pyo.Constraint(expr=model.flying == model.cost.expr - 100)
    model.total_is = pyo.Constraint(expr=model.total == model.flying + 100)
    model.cost.expr = model.total
