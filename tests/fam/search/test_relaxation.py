from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import LinearConstraint, milp

import fam
from fam.clock import Clock
from fam.oracles.leg import LegOracle
from fam.planning.fleet_model import FleetModel
from fam.search.params import RoundingParams, SearchParams
from fam.search.pricing import Pricing
from fam.search.relaxation import gap_to_bound, solve_relaxation
from fam.search.rounding import round_relaxation
from fam.search.swaps import combine
from fam.solver.program import dot
from tests.brute_force import best_profit, feasible_plans, random_rules
from tests.conftest import ROOT


def relaxed(instance, **params):
    model = FleetModel(instance, SearchParams(threads=2, **params))
    return model, solve_relaxation(model.problem, LegOracle(instance).revenue, Clock())


def linear_optimum(model, cost):
    """Of the model as it is written, by the simplex method."""
    program = model.form.program
    rows = LinearConstraint(program.rows, program.row_lower, program.row_upper)
    return milp(cost, constraints=rows, bounds=(program.lower, program.upper)).fun


@pytest.mark.parametrize("settings", [{}, {"open": True}, {"purity_cost": 300, "max_changes": 40}])
def test_the_first_order_method_agrees_with_the_simplex_method(regional, settings):
    model, relaxation = relaxed(regional.with_settings(**settings))
    optimum = linear_optimum(model, relaxation.net_cost)
    assert relaxation.solved
    assert dot(relaxation.net_cost, relaxation.point.x) == pytest.approx(optimum, rel=0.01)
    current = model.complete(regional.current_plan)
    exact = dot(relaxation.net_cost, current.x) - optimum
    assert exact - 0.01 <= gap_to_bound(model.problem, relaxation, current) <= 1.05 * exact


@pytest.mark.filterwarnings("ignore:The current plan can't be flown")
@pytest.mark.parametrize("seed", range(12))
def test_the_bound_holds_however_rough_the_duals_are(files, seed):
    instance = fam.read(files(None, **random_rules(seed)))
    if (plan := next(feasible_plans(instance), None)) is None:
        with pytest.raises(fam.InfeasibleError):
            fam.solve(instance, oracle="leg")
        return
    model, relaxation = relaxed(instance)
    missing = best_profit(instance) - fam.evaluate(instance, plan, oracle="leg").profit
    duals = relaxation.point.duals
    for spread in (0, 0.3):
        rough = duals * np.random.default_rng(seed).lognormal(0, spread, len(duals))
        shaken = replace(relaxation, point=relaxation.point._replace(duals=rough))
        assert gap_to_bound(model.problem, shaken, model.complete(plan)) >= missing - 0.01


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
def test_every_rounding_ends_near_the_bound(medium, hidden):
    """At 0, each fleet holds an aircraft back, as in a very large model."""
    model, relaxation = relaxed(medium, rounding=RoundingParams(large_fleet_legs=hidden))
    plans = round_relaxation(model.problem, relaxation, np.random.default_rng(0), Clock())
    assert len(plans) == 2
    for candidate in plans:
        assert fam.check(medium, candidate.plan).feasible
        assert (
            gap_to_bound(model.problem, relaxation, candidate)
            < (0.005 if hidden else 0.1) * candidate.cost
        )


def test_many_small_fleets_with_no_aircraft_to_spare_get_a_plan(data):
    solution = fam.solve(fam.read(data / "day1278"), iterations=0)
    assert solution.feasible
    assert solution.profit > 27_100_000


def test_combining_takes_only_the_swaps_that_pay(regional):
    model = FleetModel(regional)
    pricing = Pricing(fam.make_oracle("flow", regional), model.form)
    good = model.complete(fam.solve(regional, iterations=1).assignment)
    poor = model.complete(regional.current_plan)
    assert pricing.profit(combine(model.problem, pricing, good, poor)) >= pricing.profit(good)
    mended = combine(model.problem, pricing, poor, good)
    assert pricing.profit(mended) > pricing.profit(poor)
    assert fam.check(regional, mended.plan).feasible
