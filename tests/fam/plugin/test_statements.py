"""The ways in which Pyomo can state a model and its `assign`."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction

import fam
from tests.brute_force import random_tables, with_column
from tests.fam.plugin.aids import assert_holds, best_by_enumeration, through_totals
from tests.textbook_models import ground_arc_model

pytestmark = pytest.mark.usefixtures("one_thread")


def maximising(model):
    model.cost.expr, model.cost.sense = -model.cost.expr, pyo.maximize


def through_an_inequality(model):
    model.total = pyo.Var(domain=pyo.NonNegativeReals)
    model.total_is = pyo.Constraint(expr=model.total >= model.cost.expr)
    model.cost.expr = model.total


def with_whole_waits(model):
    model.wait.domain = pyo.NonNegativeIntegers


def with_unused_parts(model):
    model.spare, model.later = pyo.Var(bounds=(2, 5)), pyo.Block()
    model.later.square = pyo.Constraint(expr=model.spare**2 >= 0)
    model.other = pyo.Objective(expr=model.spare)
    model.later.deactivate()
    model.other.deactivate()


def with_implied_cover(model):
    """No single row gives the first leg one fleet."""
    flown = sum(model.fly[:, "L0"])
    del model.cover["L0"]
    model.flown, model.twice = pyo.Var(), pyo.Var(bounds=(2, 2))
    model.flown_is = pyo.Constraint(expr=model.flown == flown)
    model.twice_is = pyo.Constraint(expr=model.twice == 2 * model.flown)


@pytest.mark.parametrize(
    "restate",
    [
        maximising,
        through_totals,
        through_an_inequality,
        with_whole_waits,
        with_unused_parts,
        with_implied_cover,
    ],
)
def test_other_statements_of_a_model_give_the_same_result(small, model, restate):
    restate(model)
    solution = fam.solve_model(model, small, model.fly, iterations=1)
    assert solution.profit == pytest.approx(best_by_enumeration(small), abs=0.01)
    assert solution.legs["cost"].tolist() == pytest.approx(small.cost_of(solution.assignment))
    assert_holds(model, solution)


def test_every_form_of_assign(small, model):
    pairs = [(leg, fleet) for fleet, leg in model.fly]
    model.flies = pyo.Expression(pairs, rule=lambda _, leg, fleet: 1.0 * model.fly[fleet, leg])
    forms = [
        {pair: model.fly[pair[::-1]] for pair in pairs},
        model.flies,
        lambda leg, fleet: model.fly[fleet, leg],
        lambda leg, fleet: model.fly[fleet, "L4" if leg == "L5" else leg],  # a through flight
        lambda leg, f: 1 - sum(model.fly[g, leg] for g in "ML") if f == "S" else model.fly[f, leg],
    ]
    for assign in forms:
        solution = fam.solve_model(model, small, assign, iterations=1)
        assert solution.profit == pytest.approx(best_by_enumeration(small), abs=0.01)
        assert_holds(model, solution)


def test_numbers_as_indices_match_ids(files):
    legs = "leg,origin,destination,departure,arrival,fare,demand\n1,A,B,8:00,9:00,100,90"
    fleets = "fleet,seats\n50,50\n100,100"
    instance, model = fam.read(files(None, legs=legs, fleets=fleets)), pyo.ConcreteModel()
    model.x = pyo.Var([50, 100], [1.0], domain=pyo.Binary)
    model.cover = pyo.Constraint(expr=sum(model.x.values()) == 1)
    model.cost = pyo.Objective(expr=sum(20 * seats * x for (seats, _), x in model.x.items()))
    assert fam.solve_model(model, instance, model.x).plan["fleet"].tolist() == ["100"]


def test_fixed_variables_stay_fixed_and_keep_their_costs(small, model, lp_text):
    other = (fam.solve(small, iterations=1).assignment[0] + 1) % 3
    model.fly[small.fleets.ids[other], "L0"].fix(1)
    before, solution = lp_text(model), fam.solve_model(model, small, model.fly)
    best = best_by_enumeration(small, lambda plan: 0 if plan[0] == other else np.inf)
    assert solution.profit == pytest.approx(best, abs=0.01)
    assert solution.legs["cost"][0] == pytest.approx(small.cost[0, other])
    assert_holds(model, solution)
    assert lp_text(model) == before


def test_a_product_with_a_fixed_variable_is_linear(small, model):
    fixed, model.fee = model.fly["L", "L0"], pyo.Var(bounds=(7, 9))
    fixed.fix(0)
    model.cost.expr += (1 - fixed) * model.fee
    assert fam.solve_model(model, small, model.fly, iterations=1).costs["other"] == pytest.approx(7)


def test_logic_and_odd_domains_are_rewritten_in_a_copy(small, model):
    legs = sum(model.fly["M", :])
    model.none_or_many = Disjunction(expr=[[legs == 0], [legs >= 5]])
    model.step = pyo.Var(domain=pyo.RangeSet(0, 70, 7))
    model.covered = pyo.Constraint(expr=model.step >= sum(model.fly["S", :]))
    model.cost.expr += 10 * model.step
    parts = [(part.name, part.active) for part in model.component_objects()]

    def extra_cost(plan):
        return np.inf if 0 < (plan == 1).sum() < 5 else 70 * (plan == 0).any()

    solution = fam.solve_model(model, small, model.fly)
    assert solution.profit == pytest.approx(best_by_enumeration(small, extra_cost), abs=0.01)
    chosen = [disjunct.indicator_var.value for disjunct in model.none_or_many.disjuncts]
    assert chosen == [pyo.value(legs) == 0, pyo.value(legs) >= 5]
    assert [(part.name, part.active) for part in model.component_objects()] == parts
    assert_holds(model, solution)


def test_a_total_with_a_floor_isnt_the_sum_of_the_costs(small, model):
    through_an_inequality(model)
    model.total.setlb(1e6)
    solution = fam.solve_model(model, small, model.fly, iterations=1)
    assert solution.cost == 1e6
    with pytest.warns(fam.InputNote, match="doesn't give each leg its own cost"):
        assert solution.legs["cost"].sum() == 0


def test_a_piecewise_linear_cost(small, model):
    model.small_legs, model.fee = pyo.Var(bounds=(0, 7)), pyo.Var()
    model.counted = pyo.Constraint(expr=model.small_legs == sum(model.fly["S", :]))
    points, fees = [0, 2, 7], [0, 3000, 3500]
    model.curve = pyo.Piecewise(
        model.fee, model.small_legs, pw_pts=points, f_rule=fees, pw_constr_type="EQ"
    )
    model.cost.expr += model.fee
    best = best_by_enumeration(small, lambda plan: np.interp((plan == 0).sum(), points, fees))
    assert fam.solve_model(model, small, model.fly).profit == pytest.approx(best, abs=0.01)


@pytest.mark.parametrize("penalty", [None, 0, 20_000])
def test_optional_legs(files, penalty):
    tables = random_tables(1)
    tables["legs"] = with_column(tables["legs"], "optional", ["", "", "yes", "yes"])
    rows = tables["itineraries"].splitlines()
    tables["itineraries"] = "\n".join(row for row in rows if "L2" not in row and "L3" not in row)
    instance = fam.read(files(None, **tables | {"recapture": "from,to,rate\nI0,I4,0.5"}))
    model = ground_arc_model(instance, optional=["L2", "L3"])
    if penalty is not None:
        model.cancel = pyo.Var(["L2", "L3"], domain=pyo.Binary)
        for leg, cancel in model.cancel.items():
            model.cover[leg] = sum(model.fly[:, leg]) + cancel == 1
            model.cost.expr += penalty * cancel
    solution = fam.solve_model(model, instance, model.fly)
    best = best_by_enumeration(instance, lambda plan: (penalty or 0) * (plan < 0).sum())
    assert solution.profit == pytest.approx(best, abs=0.01)
    assert len(solution.dropped_legs) == (0 if penalty else 2)
    assert_holds(model, solution)
