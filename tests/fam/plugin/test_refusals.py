"""A model that can't be used gets a message that names the cause."""

import pyomo.environ as pyo
import pytest

import fam
from tests.textbook_models import ground_arc_model

pytestmark = pytest.mark.usefixtures("one_thread")


def add(name, make):
    return lambda model: model.add_component(name, make(model))


def at_least_one_fleet(model):
    model.owned.store_values(9)
    for leg in model.cover:
        model.cover[leg] = model.cover[leg].body >= 1


def unbounded(model):
    model.subsidy = pyo.Var(domain=pyo.NonNegativeReals)
    model.cost.expr -= model.subsidy


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            add("both", lambda m: pyo.Constraint(expr=m.fly["S", "L0"] * m.fly["S", "L1"] == 0)),
            "both.*nonlinear",
        ),
        (lambda m: m.cost.set_value(m.cost.expr**2), "cost.*nonlinear"),
        (
            add("delay", lambda m: pyo.Objective(expr=0)),
            "one active objective, and has cost, delay",
        ),
        (lambda m: m.cost.deactivate(), "one active objective, and has none"),
        (unbounded, "unbounded.*Give a bound to subsidy"),
        (lambda m: m.cost.set_value(1e20 * m.fly["S", "L0"]), "infinite.*the cost of fly"),
        (at_least_one_fleet, "lets two fleets fly leg L"),
        (lambda m: m.cover.deactivate(), "lets two fleets fly leg L"),
        (lambda m: m.fly["S", "L0"].fix(), r"fly\[S,L0\] is fixed, but not at a number"),
    ],
)
def test_faults_of_the_model(small, model, change, message):
    change(model)
    with pytest.raises(fam.InputError, match=message):
        fam.solve_model(model, small, model.fly)


def without(model, drop):
    return {key: variable for key, variable in model.fly.items() if drop not in key}


@pytest.mark.parametrize(
    ("assign", "message"),
    [
        (lambda m: None, "Give assign"),
        (lambda m: "fly", "assign can't be 'fly'"),
        (lambda m: m.fly["S", "L0"], "assign can't be a VarData"),
        (lambda m: m.wait, "which isn't a leg and a fleet"),
        (lambda m: {(f, f"x{leg}"): v for (f, leg), v in m.fly.items()}, "matches no leg.*'xL0'"),
        (lambda m: lambda leg, fleet: None, "matches no leg"),
        (lambda m: without(m, "L3"), "matches only 6 of 7 legs. It has no variable for L3"),
        (lambda m: {(f.lower(), leg): v for (f, leg), v in m.fly.items()}, "the fleet s, m, l"),
        (lambda m: lambda *pair: m.fly[pair], r"assign\('L0', 'S'\) raised KeyError"),
        (lambda m: lambda leg, fleet: leg, "gives 'L0' for leg L0 and fleet S"),
        (lambda m: lambda leg, fleet: m.fly[fleet, leg] ** 2, "gives a nonlinear expression"),
        (lambda m: m.clone().fly, "doesn't use assign's variables"),
        (lambda m: lambda leg, fleet: -m.fly[fleet, leg], "has solutions, but in none is assign 1"),
    ],
)
def test_faults_of_assign(small, model, assign, message):
    with pytest.raises(fam.InputError, match=message):
        fam.solve_model(model, small, assign(model))


def test_what_is_not_a_model(small, model):
    for given, message in ((pyo.AbstractModel(), "abstract"), (small, "Give a Pyomo")):
        with pytest.raises(fam.InputError, match=message):
            fam.solve_model(given, small, model.fly)


@pytest.mark.parametrize("setting", [{"costs": 1.1}, {"aircraft": "S=+1"}])
def test_a_what_if_that_the_model_would_ignore_is_refused(small, model, setting):
    with pytest.raises(fam.InputError, match="can't change your model"):
        fam.solve_model(model, small, model.fly, **setting)


def test_an_infeasible_model_names_the_constraints_in_conflict(small, model):
    model.small_first = pyo.Constraint(expr=model.fly["S", "L4"] == 1)
    model.large_second = pyo.Constraint(expr=model.fly["L", "L5"] == 1)
    with pytest.raises(fam.InfeasibleError, match="infeasible") as caught:
        fam.solve_model(model, small, model.fly)
    assert caught.value.proven
    assert all(name in str(caught.value) for name in ("small_first", "large_second"))


@pytest.mark.slow
def test_a_large_infeasible_model(medium):
    model = ground_arc_model(medium)
    model.owned.store_values(1)
    with pytest.raises(fam.InfeasibleError, match="The model is infeasible"):
        fam.solve_model(model, medium, model.fly, time_limit=600)


def test_a_variable_fixed_outside_its_bounds(small, model):
    model.fly["S", "L0"].setub(0)
    model.fly["S", "L0"].fix(1, skip_validation=True)
    with pytest.raises(fam.InfeasibleError, match=r"fly\[S,L0\] is fixed at 1, outside"):
        fam.solve_model(model, small, model.fly)


def test_an_objective_that_isnt_a_cost_is_warned_of(small, model):
    model.cost.sense = pyo.maximize
    with pytest.warns(fam.InputWarning, match="Most legs have a negative cost"):
        fam.solve_model(model, small, model.fly, iterations=0)


def test_revenue_on_variables_of_its_own_is_warned_of(small, model):
    model.revenue = pyo.Var(bounds=(0, 1e6))
    model.cost.expr -= model.revenue
    with pytest.warns(fam.InputWarning, match="The plan has a negative cost"):
        fam.solve_model(model, small, model.fly, iterations=0)


def test_legs_and_fleets_that_only_one_side_has_are_warned_of(small, model):
    model.charter = pyo.Var(domain=pyo.Binary)
    with pytest.warns(fam.InputWarning, match="instance lacks, which earn nothing: charter"):
        fam.solve_model(model, small, {**model.fly, ("S", "charter"): model.charter}, iterations=0)
    for leg in small.legs.ids:
        model.fly["S", leg].fix(0)
    with pytest.warns(fam.InputWarning, match="no variable for S, which therefore flies nothing"):
        fam.solve_model(model, small, without(model, "S"), iterations=0)
