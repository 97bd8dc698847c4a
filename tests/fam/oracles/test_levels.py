from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.stats import norm

import fam
import flowmodel
from fam.generator.generate import make_tables
from fam.generator.presets import PRESETS
from fam.oracles.arcs import Arcs
from fam.oracles.levels import emsr_b
from fam.store.instances import write_new_tables
from tests.conftest import ROOT

pytestmark = pytest.mark.usefixtures("one_thread")

ONE_LEG = {
    "legs": "leg,origin,destination,departure,arrival,seats\nL,A,B,08:00,09:00,100",
    "itineraries": "itinerary,legs,class,fare,demand,cv\nH,L,H,300,40,{0}\nM,L,M,100,200,{0}",
    "curves": "class,time,booked\nH,0.8,0\nM,0.8,1",
}


def one_leg(files, cv, protect):
    tables = {name: text.format(cv) for name, text in ONE_LEG.items()}
    return fam.read(files(None, **tables, classes=f"class,cabin,protect\nH,Y,{protect}\nM,Y,"))


@pytest.mark.parametrize("run", [fam.evaluate, fam.simulate])
@pytest.mark.parametrize(("protect", "booked"), [(0, [0, 100]), (0.3, [30, 70]), (0.5, [40, 50])])
def test_protected_seats_wait_for_the_late_high_fare(files, run, protect, booked):
    result = run(one_leg(files, 0, protect))
    assert result.itineraries["passengers"].tolist() == pytest.approx(booked, abs=1e-3)


def test_with_two_classes_emsr_b_is_littlewoods_rule(files):
    assert emsr_b(one_leg(files, 0.25, 0), [0, 1]).item() == pytest.approx(norm.isf(1 / 3, 40, 10))


@pytest.fixture(scope="module")
def classed(tmp_path_factory):
    folder, shape = tmp_path_factory.mktemp("classed"), replace(PRESETS["regional"], cabins=True)
    write_new_tables(folder, make_tables(shape, np.random.default_rng(0)))
    return fam.read(folder)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["normal", "gamma", "lognormal"])
@pytest.mark.parametrize("levels", ["none", "protect", "emsr"])
def test_the_models_are_within_one_percent_of_the_simulator(classed, law, levels):
    protect = np.array([0, 0.25 * (levels == "protect"), 0])
    instance = replace(classed, classes=replace(classed.classes, protect=protect))
    instance = instance.with_settings(law=law, emsr=levels == "emsr")
    truth = fam.simulate(instance, samples=600).revenue
    for oracle in ("flow", "refined"):
        assert fam.evaluate(instance, oracle=oracle).revenue == pytest.approx(truth, rel=0.01)


@pytest.mark.slow
def test_emsr_levels_earn_more_and_prices_follow_the_fleet(classed):
    instance = classed.with_settings(emsr=True)
    assert fam.simulate(instance).revenue > fam.simulate(classed).revenue
    oracle, plan = fam.make_oracle("flow", instance), instance.current_plan
    prices, base, legs = oracle.price(plan), oracle.value(plan).revenue, np.arange(0, 170, 7)
    trials = (np.where(np.arange(len(plan)) == leg, leg % 4, plan) for leg in legs)
    full = np.array([oracle.value(trial).revenue - base for trial in trials])
    assert abs(prices[legs, legs % 4] - full).sum() < 0.03 * abs(full).sum()


def test_seat_values_under_levels_match_finite_differences(classed):
    arcs = Arcs(classed.with_settings(emsr=True))
    seats, some = arcs.seats(classed.current_plan), np.arange(0, 500, 13)
    solve = partial(flowmodel.solve, arcs.network, tolerance=1e-11)
    base = solve(seats)
    steps = np.eye(len(seats))[some[seats[some] > 0]] * 1e-3
    slopes = np.array([solve(seats + step).revenue - base.revenue for step in steps]) * 1e3
    assert abs(steps @ base.seat_values * 1e3 - slopes).sum() < 0.01 * abs(slopes).sum()


@pytest.fixture
def tight(files):
    """A level and its cabin that close together, so that equation 11 meets each of its branches."""
    head, *rows = (ROOT / "instances/regional/itineraries.csv").read_text().split()
    sold = "\n".join([f"{head},class", *(f"{row},{'HL'[n % 2]}" for n, row in enumerate(rows))])
    classes = "class,cabin,protect\nH,Y,0.15\nL,Y,"
    return fam.read(files("regional", itineraries=sold, classes=classes))


@pytest.mark.parametrize(("law", "demand"), [("normal", 1.5), ("gamma", 1)])
def test_seat_values_match_finite_differences_under_tight_levels(tight, law, demand):
    arcs = Arcs(tight.under(demand).with_settings(law=law))
    seats = arcs.seats(tight.current_plan)
    flow = flowmodel.solve(arcs.network, seats, tolerance=1e-10)
    sample = np.flatnonzero(seats)[::9]
    more = (seats + 1e-3 * (np.arange(len(seats)) == arc) for arc in sample)
    revenues = [flowmodel.solve(arcs.network, s, start=flow, tolerance=1e-10).revenue for s in more]
    slopes = (np.array(revenues) - flow.revenue) / 1e-3
    assert flow.seat_values[sample] == pytest.approx(slopes, rel=0.01, abs=0.2)


@pytest.mark.slow
@pytest.mark.parametrize("oracle", ["flow", "mix"])
def test_solve_reports_what_evaluate_does(tight, oracle):
    solution = fam.solve(tight, oracle=oracle, iterations=2 * (oracle == "flow"), max_changes=8)
    again = fam.evaluate(tight, solution.plan, oracle=oracle)
    assert (solution.profit, solution.passengers) == (again.profit, again.passengers)
    assert solution.legs.equals(again.legs)
    assert solution.current.profit == fam.evaluate(tight, oracle=oracle).profit
    assert solution.iterations["best_profit"].max() == pytest.approx(solution.profit, rel=1e-12)
