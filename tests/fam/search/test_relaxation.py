from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import fam
from fam.clock import Clock
from fam.oracles.leg import LegOracle
from fam.search import rounding
from fam.search.pricing import Pricing
from fam.search.problem import Cores, Problem
from fam.search.relaxation import relax, shortfall
from fam.search.swaps import combine
from fam.solver.program import dot
from tests.brute_force import best_profit, feasible_plans, random_rules
from tests.conftest import ROOT


def relaxed(instance):
    problem = Problem(instance, [], "highs", Cores(2, True))
    return problem, relax(problem, LegOracle(instance).revenue, Clock())


def linear_optimum(problem, cost):
    """Of the model as it is written, by the simplex method."""
    program = problem.form.program
    rows = LinearConstraint(program.rows, program.row_lower, program.row_upper)
    return milp(cost, constraints=rows, bounds=(program.lower, program.upper)).fun


@pytest.mark.parametrize("settings", [{}, {"open": True}, {"purity_cost": 300, "max_changes": 40}])
def test_the_first_order_method_agrees_with_the_simplex_method(regional, settings):
    problem, relaxation = relaxed(regional.with_settings(**settings))
    optimum = linear_optimum(problem, relaxation.cost)
    assert relaxation.solved
    assert dot(relaxation.cost, relaxation.point.x) == pytest.approx(optimum, rel=0.01)
    current = problem.complete(regional.current_plan)
    exact = dot(relaxation.cost, current.x) - optimum
    assert exact - 0.01 <= shortfall(problem, relaxation, current) <= 1.05 * exact


@pytest.mark.filterwarnings("ignore:The current plan can't be flown")
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_however_rough_the_duals_are(files, seed):
    instance = fam.read(files(None, **random_rules(seed)))
    if (plan := next(feasible_plans(instance), None)) is None:
        with pytest.raises(fam.InfeasibleError):
            fam.solve(instance, oracle="leg")
        return
    problem, relaxation = relaxed(instance)
    missing = best_profit(instance) - fam.evaluate(instance, plan, oracle="leg").profit
    duals = relaxation.point.duals
    for spread in (0, 0.3):
        rough = duals * np.random.default_rng(seed).lognormal(0, spread, len(duals))
        shaken = replace(relaxation, point=relaxation.point._replace(duals=rough))
        assert shortfall(problem, shaken, problem.complete(plan)) >= missing - 0.01


def test_the_relaxation_is_a_bound_only_where_prices_add_up(regional):
    by_leg, by_flow = (fam.solve(regional, oracle=name, iterations=2) for name in ("leg", "flow"))
    assert (by_leg.relaxation_is_bound, by_flow.relaxation_is_bound) == (True, False)
    for solution in (by_leg, by_flow):
        assert 0 <= solution.summary()["relaxation_profit"] - solution.profit < 0.01 * solution.cost
    assert fam.solve(regional, iterations=0).relaxation_profit is None


@pytest.mark.parametrize(
    ("oracle", "words"), [("flow", "an estimate, not a bound"), ("leg", "No plan earns more than")]
)
def test_the_terminal_says_which_it_is(cli, oracle, words):
    result = cli("solve", ROOT / "instances/tiny", "--oracle", oracle)
    assert words in " ".join(result.stdout.split())


@pytest.mark.parametrize("hidden", [10**9, 0])
def test_every_rounding_ends_near_the_bound(medium, monkeypatch, hidden):
    """At 0, each fleet holds an aircraft back, as in a very large model."""
    monkeypatch.setattr(rounding, "_LEGS_TO_HIDE_AN_AIRCRAFT", hidden)
    problem, relaxation = relaxed(medium)
    plans = rounding.round_relaxation(problem, relaxation, np.random.default_rng(0), Clock())
    assert len(plans) == 2
    for candidate in plans:
        assert fam.check(medium, candidate.plan).feasible
        assert (
            shortfall(problem, relaxation, candidate) < (0.005 if hidden else 0.1) * candidate.cost
        )


def test_many_small_fleets_with_no_aircraft_to_spare_get_a_plan(data):
    solution = fam.solve(fam.read(data / "day1278"), iterations=0)
    assert solution.feasible
    assert solution.profit > 27_100_000


def test_combining_takes_only_the_swaps_that_pay(regional):
    problem = Problem(regional, [], "highs", Cores(1, True))
    pricing = Pricing(regional, fam.make_oracle("flow", regional), problem.form.allowed)
    good = problem.complete(fam.solve(regional, iterations=1).assignment)
    poor = problem.complete(regional.current_plan)
    assert pricing.profit(combine(problem, pricing, good, poor)) >= pricing.profit(good)
    mended = combine(problem, pricing, poor, good)
    assert pricing.profit(mended) > pricing.profit(poor)
    assert fam.check(regional, mended.plan).feasible
