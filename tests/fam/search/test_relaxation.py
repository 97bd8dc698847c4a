from dataclasses import replace

import numpy as np
import pytest

import fam
from fam.clock import Clock
from fam.oracles.leg import LegOracle
from fam.planning.fleet_model import FleetModel
from fam.planning.optimise import optimise
from fam.search.params import RoundingParams, SearchParams
from fam.search.pricing import Pricing
from fam.search.relaxation import gap_to_bound, solve_relaxation
from fam.search.rounding import round_relaxation
from fam.search.swaps import combine
from fam.solver.program import dot
from tests.brute_force import best_profit, feasible_plans, random_rules
from tests.conftest import ROOT, seeds
from tests.simplex import linear_optimum, linear_profit

pytestmark = pytest.mark.usefixtures("one_thread")


def relaxed(instance, **params):
    model = FleetModel(instance, SearchParams(threads=2, **params))
    return model, solve_relaxation(model.problem, LegOracle(instance).revenue, Clock())


@pytest.mark.parametrize("settings", [{}, {"open": True}, {"purity_cost": 300, "max_changes": 40}])
def test_the_first_order_method_agrees_with_the_simplex_method(regional, settings):
    model, relaxation = relaxed(regional.with_settings(**settings))
    optimum = linear_optimum(model, relaxation.net_cost)
    assert relaxation.solved
    assert dot(relaxation.net_cost, relaxation.point.x) == pytest.approx(optimum, rel=0.01)
    current = model.complete(regional.current_plan)
    exact = dot(relaxation.net_cost, current.x) - optimum
    assert exact - 0.01 <= gap_to_bound(model.problem, relaxation, current).size <= 1.05 * exact


@pytest.mark.filterwarnings("ignore:The current plan can't be flown", "ignore:The schedule is open")
@pytest.mark.parametrize("seed", seeds(12, quick=2))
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
        gap = gap_to_bound(model.problem, shaken, model.complete(plan))
        assert (gap.size >= missing - 0.01, gap.proven) == (True, True)


def test_under_a_leg_model_the_relaxations_profit_is_a_tight_bound(regional):
    instance = regional.with_settings(max_changes=15)  # without a limit, no leg is shared
    solution = fam.solve(instance, oracle="leg", iterations=1)
    bound, exact = solution.summary()["relaxation_profit"], linear_profit(instance)
    assert solution.relaxation_is_bound
    assert solution.profit + 1 < exact  # so the plan's own profit can't pass for the bound
    assert exact - 0.01 <= bound <= exact + 1e-4 * solution.cost


@pytest.mark.slow
def test_under_flow_it_is_an_estimate_from_the_relaxations_prices(medium, monkeypatch):
    def recording(*arguments, **keywords):
        searches.append(optimise(*arguments, **keywords))
        return searches[-1]

    searches = []
    monkeypatch.setattr("fam.api.solve.optimise", recording)
    solution = fam.solve(medium, iterations=1)
    model, result = searches[0].model, searches[0].result
    cost = model.form.net_cost(result.relaxation.prices)
    exact = solution.profit + cost @ result.best.candidate.x - linear_optimum(model, cost)
    assert not solution.relaxation_is_bound
    assert solution.profit + 1 < exact
    assert exact - 0.01 <= solution.summary()["relaxation_profit"] <= exact + 1e-3 * solution.cost


@pytest.mark.slow
def test_the_estimate_is_near_the_best_known_profit(regional):
    solution = fam.solve(regional, iterations=2)
    assert solution.relaxation_profit == pytest.approx(537_120, abs=0.005 * solution.cost)
    assert fam.solve(regional, iterations=0).relaxation_profit is None


@pytest.mark.parametrize(
    ("oracle", "words"), [("flow", "an estimate, not a bound"), ("leg", "No plan earns more than")]
)
def test_the_terminal_says_which_it_is(cli, oracle, words):
    result = cli("solve", ROOT / "instances/tiny", "--oracle", oracle, "--verbose")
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
            gap_to_bound(model.problem, relaxation, candidate).size
            < (0.005 if hidden else 0.1) * candidate.cost
        )


@pytest.mark.slow
def test_many_small_fleets_with_no_aircraft_to_spare_get_a_plan(data):
    with pytest.warns(fam.InputWarning, match="no recapture rates"):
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
