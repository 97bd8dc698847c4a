"""The search of `fam.solve_model`, on models that share no code with ours."""

import shutil
import signal

import numpy as np
import pyomo.environ as pyo
import pytest

import fam
from tests.brute_force import best_profit, feasible_plans, random_tables
from tests.fam.planning.test_loop_optimum import with_network_demand
from tests.fam.plugin.aids import add_crews, assert_holds, best_by_enumeration
from tests.textbook_models import connection_model, ground_arc_model

pytestmark = pytest.mark.usefixtures("one_thread")


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("seed", [0, 4, 13, 58])
def test_tiny_models_of_either_kind_equal_brute_force(files, seed):
    """With seeds 13 and 58, the loop alone stops at a local optimum."""
    tables = with_network_demand(random_tables(seed) | {"toml": ""}, seed)
    instance = fam.read(files(None, **tables))
    best, ground = best_profit(instance, "flow"), ground_arc_model(instance)
    for model, assign in ((ground, ground.fly), connection_model(instance)):
        if best is None:
            with pytest.raises(fam.InfeasibleError, match="The model is infeasible"):
                fam.solve_model(model, instance, assign)
            continue
        solution = fam.solve_model(model, instance, assign)
        assert solution.profit == pytest.approx(best, abs=0.01)
        assert (solution.status, solution.relaxation_is_bound) == ("optimal", True)
        assert list(solution.costs) == ["operating"]
        assert solution.legs["cost"].tolist() == pytest.approx(
            instance.cost_of(solution.assignment)
        )
        assert_holds(model, solution)


def test_integer_variables_blocks_parameters_and_expressions_of_the_users_own(
    small, model, lp_text
):
    def crews(plan):
        return np.ceil(np.bincount(plan) / 4).sum()

    add_crews(model, legs_per_crew=4, most=2)
    before, parts = lp_text(model), [part.name for part in model.component_objects()]
    solution = fam.solve_model(model, small, model.fly)
    best = best_by_enumeration(small, lambda p: 500 + 900 * crews(p) if crews(p) <= 2 else np.inf)
    assert solution.profit == pytest.approx(best, abs=0.01)
    assert solution.costs["other"] == pytest.approx(500 + 900 * crews(solution.assignment))
    assert_holds(model, solution)
    assert lp_text(model) == before
    assert [part.name for part in model.component_objects()] == parts


@pytest.mark.slow
def test_binding_rules_hold_in_a_model_that_is_rounded(medium, lp_text):
    model, largest = ground_arc_model(medium), medium.fleets.ids[-1]
    free = fam.solve_model(model, medium, model.fly, iterations=0)
    most = int(0.8 * (free.plan["fleet"] == largest).sum())
    model.few_large = pyo.Constraint(expr=sum(model.fly[largest, :]) <= most)
    model.budget = pyo.Constraint(expr=model.cost.expr <= 0.99 * free.cost)
    add_crews(model, legs_per_crew=4, most=len(medium.legs))
    before = lp_text(model)
    with pytest.warns(fam.InputWarning, match="no solution with the current plan"):
        solution = fam.solve_model(model, medium, model.fly, iterations=2)
    assert solution.profit > solution.baseline_profit
    assert solution.costs["operating"] <= 0.99 * free.cost
    assert solution.revenue == pytest.approx(fam.evaluate(medium, solution.plan).revenue)
    assert_holds(model, solution)
    assert lp_text(model) == before


@pytest.mark.parametrize("oracle", ["leg", "mix", "refined"])
def test_any_oracle(small, model, oracle):
    solution = fam.solve_model(model, small, model.fly, oracle=oracle, iterations=1)
    assert solution.profit == pytest.approx(best_profit(small, oracle), abs=0.01)
    assert_holds(model, solution)


@pytest.mark.slow
def test_a_linear_oracle_joins_the_model_in_one_mip(regional):
    instance = regional.with_settings(demand=0.5)
    model = ground_arc_model(instance)
    solution = fam.solve_model(model, instance, model.fly, oracle="mix")
    assert (solution.status, solution.iterations["step"].iloc[-1]) == ("optimal", "one MIP")
    assert solution.profit == pytest.approx(fam.solve(instance, oracle="mix").profit)
    assert_holds(model, solution)


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["appsi_highs", "cbc"])
def test_other_solvers(regional, solver, lp_text):
    if solver == "cbc" and not shutil.which("cbc"):
        pytest.skip("cbc is not installed")
    before = lp_text(model := ground_arc_model(regional))
    solution = fam.solve_model(model, regional, model.fly, solver=solver, iterations=1)
    assert solution.profit > solution.baseline_profit + 1000
    assert_holds(model, solution)
    assert lp_text(model) == before


def test_alternatives_and_a_start(small, model):
    worst = min(feasible_plans(small), key=lambda plan: fam.evaluate(small, plan).profit)
    solution = fam.solve_model(model, small, model.fly, start=worst, alternatives=2, iterations=2)
    assert solution.baseline_profit == pytest.approx(fam.evaluate(small, worst).profit)
    assert len({each.assignment.tobytes() for each in (solution, *solution.alternatives)}) == 3
    assert all(each.feasible and each.profit <= solution.profit for each in solution.alternatives)
    assert_holds(model, solution)


def test_ctrl_c_leaves_the_best_plan_in_the_model(regional, lp_text):
    before = lp_text(model := ground_arc_model(regional))
    solution = fam.solve_model(
        model, regional, model.fly, progress=lambda _: signal.raise_signal(signal.SIGINT)
    )
    assert solution.status == "interrupted"
    assert_holds(model, solution)
    assert lp_text(model) == before


@pytest.mark.parametrize("error", [ZeroDivisionError, KeyboardInterrupt])
def test_an_error_leaves_the_model_as_it_was(small, model, lp_text, error):
    def fail(_):
        raise error

    model.fly["L", "L0"].fix(0)
    before = lp_text(model)
    with pytest.raises(error):
        fam.solve_model(model, small, model.fly, progress=fail)
    assert lp_text(model) == before
    assert {variable.value for variable in model.wait.values()} == {None}


@pytest.mark.slow
def test_a_textbook_model_of_a_major_carrier(data):
    instance = fam.read(data / "day815")
    model = ground_arc_model(instance)
    solution = fam.solve_model(model, instance, model.fly, iterations=2, threads=2)
    assert solution.profit >= 3_197_000
    assert fam.evaluate(instance, solution).profit == pytest.approx(solution.profit)
    assert_holds(model, solution)
