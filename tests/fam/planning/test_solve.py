import signal

import pyomo.environ as pyo
import pytest

import fam
from tests.brute_force import best_profit, random_tables


def test_tiny_by_hand(tiny):
    solution = fam.solve(tiny)
    assert solution.profit == pytest.approx(19_000)
    assert solution.plan["fleet"].tolist() == ["Large"] * 2 + ["Small"] * 4
    assert (solution.status, solution.aircraft) == ("converged", {"Small": 1, "Large": 1})


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_loop_finds_the_best_plan_under_flow(files, seed):
    instance = fam.read(files(None, **random_tables(seed, weekly=True)))
    assert fam.solve(instance).profit == pytest.approx(best_profit(instance, "flow"), rel=1e-5)


def test_the_loop_gains_on_the_regional_airline_and_returns_its_best(regional):
    seen = []
    solution = fam.solve(regional, iterations=5, progress=seen.append)
    assert solution.profit - solution.baseline_profit > 0.003 * solution.cost
    assert solution.profit == pytest.approx(max(step.profit for step in seen), rel=1e-6)
    assert solution.iterations["iteration"].tolist() == list(range(6))
    assert solution.status == "iteration_limit"
    assert fam.evaluate(regional, solution.plan).profit == pytest.approx(solution.profit, rel=1e-6)


def test_it_can_start_from_the_current_plan(tiny):
    solution = fam.solve(tiny, start="current")
    assert (solution.baseline_profit, solution.profit) == pytest.approx((10_250, 19_000))


def test_a_start_that_cannot_be_flown_is_set_aside(tiny):
    with pytest.warns(fam.InputWarning, match="Large needs 2 aircraft"):
        solution = fam.solve(tiny, start=dict.fromkeys(tiny.legs.ids, "Large"))
    assert solution.feasible


@pytest.mark.slow
def test_the_search_repeats_exactly(medium):
    first, second = (fam.solve(medium, iterations=3, seed=5, threads=2) for _ in range(2))
    assert first.plan.equals(second.plan)
    assert first.iterations["profit"].tolist() == second.iterations["profit"].tolist()


@pytest.mark.slow
def test_a_users_constraint_holds_throughout_the_search(medium):
    def constrain(model):
        model.cap = pyo.Constraint(expr=sum(model.assign[:, "S190"]) <= 35)

    assert fam.evaluate(medium).plan["fleet"].eq("S190").sum() > 35
    solution = fam.solve(medium, constrain=constrain, iterations=2)
    assert 0 < solution.plan["fleet"].eq("S190").sum() <= 35


def test_ctrl_c_returns_the_best_plan_so_far(regional):
    def interrupt(step):
        if step.iteration == 1:
            signal.raise_signal(signal.SIGINT)

    solution = fam.solve(regional, progress=interrupt)
    assert (solution.status, len(solution.iterations), solution.feasible) == (
        "interrupted",
        2,
        True,
    )


def test_with_no_time_the_current_plan_stands(medium):
    solution = fam.solve(medium, time_limit=1e-6)
    assert solution.status == "time_limit"
    assert solution.plan.equals(fam.evaluate(medium).plan)


def test_with_no_time_and_no_plan_it_says_so(medium):
    from dataclasses import replace

    with pytest.raises(fam.TimeLimitError):
        fam.solve(replace(medium, current_plan=None), time_limit=1e-6)


def test_the_first_rounding_brings_most_of_the_gain_on_a_small_model(regional):
    solution = fam.solve(regional, iterations=1)
    assert solution.iterations["step"].tolist() == ["leg-based", "round"]
    assert solution.profit - solution.baseline_profit > 0.005 * solution.cost
