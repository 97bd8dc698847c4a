"""The gain, the swaps and the warnings in the result of a user's model."""

import html
import pickle
from functools import partial

import numpy as np
import pyomo.environ as pyo
import pytest

import fam
from tests.fam.plugin.aids import add_crews, assert_holds
from tests.textbook_models import ground_arc_model

pytestmark = pytest.mark.usefixtures("one_thread")


def test_the_gain_and_the_swaps_are_at_the_models_costs(regional, tmp_path):
    model = ground_arc_model(regional)
    add_crews(model, legs_per_crew=4, most=1000)
    kept = (
        model.fly[pair]
        for pair in zip(regional.fleet_names(regional.current_plan), regional.legs.ids, strict=True)
    )
    model.few_changes = pyo.Constraint(expr=sum(kept) >= len(regional.legs) - 10)
    solution = fam.solve_model(model, regional, model.fly, iterations=1)
    crews = np.ceil(np.bincount(regional.current_plan) / 4).sum()
    assert solution.current.cost == pytest.approx(fam.evaluate(regional).cost + 500 + 900 * crews)
    solution = pickle.loads(pickle.dumps(solution))
    gain = solution.profit - solution.current.profit
    assert len(solution.swaps) > 1
    assert solution.swaps["profit_change"].sum() == pytest.approx(gain)
    solution.write(tmp_path, workbook=True)
    stored = fam.read_results(tmp_path)
    assert (stored.gain, stored.aircraft_worth) == (pytest.approx(gain), {})
    assert len(stored.rotations) >= len(regional.legs)


def test_a_current_plan_that_the_model_forbids_is_compared_with_a_warning(tiny):
    model = ground_arc_model(tiny)
    model.rule = pyo.Constraint(
        expr=model.fly[tiny.fleet_names(tiny.current_plan)[0], tiny.legs.ids[0]] == 0
    )
    with pytest.warns(fam.InputWarning, match="no solution with the current plan, so the gain may"):
        solution = fam.solve_model(model, tiny, model.fly)
    assert solution.current.cost == pytest.approx(fam.evaluate(tiny).cost)
    assert not solution.summary()["current_feasible"]


def test_breaking_a_rule_of_the_instance_is_a_warning(small, model, tmp_path):
    with pytest.warns(fam.InputWarning, match="breaks a rule of the instance. Fleet . needs"):
        solution = fam.solve_model(
            model, small.replace(fleets=small.tables["fleets"].assign(aircraft=0)), model.fly
        )
    assert not solution.feasible
    assert_holds(model, solution)
    solution.write(tmp_path)
    assert "breaks a rule of the instance" in (tmp_path / "report.html").read_text()


@pytest.mark.filterwarnings("ignore:Your model's plan breaks a rule")
def test_the_model_alone_says_whether_a_swap_can_be_flown(tiny, tmp_path):
    model = ground_arc_model(tiny)
    model.owned.store_values(3)
    solution = fam.solve_model(model, tiny, model.fly, iterations=1)
    assert solution.swaps["alone"].tolist() == ["yes", "yes"]
    solution.write(tmp_path)
    for plan in (solution, tmp_path):
        with pytest.warns(fam.InputWarning) as caught:
            fam.stress(tiny, plan)
        assert any("at the instance's costs" in str(warning.message) for warning in caught)


def test_a_plan_that_doesnt_balance_has_no_rotations(small, model, tmp_path):
    model.balance.deactivate()
    model.fly["S", "L2"].fix(1)
    model.fly["L", "L3"].fix(1)
    with pytest.warns(fam.InputWarning, match="doesn't balance"):
        solution = fam.solve_model(model, small, model.fly, iterations=1)
    solution.write(tmp_path)
    assert solution.rotations.empty


def test_a_current_plan_that_the_model_cannot_cost_gives_results_without_a_gain(tiny, tmp_path):
    model = ground_arc_model(tiny)
    add_crews(model, legs_per_crew=4, most=1000)
    model.fly[tiny.fleet_names(tiny.current_plan)[0], tiny.legs.ids[0]].fix(0)
    with pytest.warns(fam.InputWarning, match="so no gain is given"):
        solution = fam.solve_model(model, tiny, model.fly)
    solution.write(tmp_path, workbook=True)
    assert "gain" not in fam.read_results(tmp_path).summary()
    assert "cost isn't known" in html.unescape((tmp_path / "report.html").read_text())
    peaks = solution.peak_hours
    assert peaks["movements"].tolist() == peaks["current_movements"].tolist() != []


def test_valuing_the_plan_at_the_instances_costs_is_a_warning_if_they_differ(tiny, tmp_path):
    model = ground_arc_model(tiny)
    solution = fam.solve_model(model, tiny, model.fly)
    assert fam.evaluate(tiny, solution).summary()["warnings"] == []
    add_crews(model, legs_per_crew=4, most=1000)
    solution = fam.solve_model(model, tiny, model.fly)
    solution.write(tmp_path)
    for plan in (solution, tmp_path, fam.read_results(tmp_path)):
        for value in (fam.evaluate, partial(fam.simulate, samples=4)):
            with pytest.warns(fam.InputWarning, match="at the instance's costs"):
                assert value(tiny, plan).cost < solution.cost
