"""`fam.Repricer`, and `fam price` with several plans."""

import json

import numpy as np
import pandas as pd
import pyomo.environ as pyo
import pytest

import fam
from tests.brute_force import feasible_plans, random_tables, with_column
from tests.conftest import ROOT
from tests.textbook_models import ground_arc_model, solve_with_spill

pytestmark = pytest.mark.usefixtures("one_thread")


@pytest.fixture
def small(files):
    tables = random_tables(1)
    legs = tables["legs"].replace(",L5\n", ",\n")  # no through flight
    return fam.read(files(None, **tables | {"legs": with_column(legs, "optional", ["yes"])}))


def against_best(table, column):
    return table.groupby("leg")[column].transform("max") - table[column]


def test_spill_costs_are_the_leg_based_ones_and_then_a_weighted_average(small):
    repricer, plans = fam.Repricer(small), list(feasible_plans(small))[::3][:3]
    assert (repricer.best_plan, len(repricer.history)) == (None, 0)
    leg_based = fam.price(small, plans[0], oracle="leg")
    assert repricer.spill_costs[["leg", "fleet"]].equals(leg_based[["leg", "fleet"]])
    expected = against_best(leg_based, "revenue_change")
    assert repricer.spill_costs["spill_cost"].tolist() == pytest.approx(expected.tolist())

    for plan in plans:
        repricer.update(plan)
    changes = [fam.price(small, plan)["revenue_change"] for plan in plans]
    mean = leg_based.assign(mean=np.average(changes, axis=0, weights=[1, 2, 3]))
    expected = against_best(mean, "mean").tolist()
    assert repricer.spill_costs["spill_cost"].tolist() == pytest.approx(expected, abs=1e-6)
    assert fam.price(small, plans)["spill_cost"].tolist() == pytest.approx(expected, abs=1e-6)
    profits = [fam.evaluate(small, plan).profit for plan in plans]
    assert repricer.history["profit"].tolist() == pytest.approx(profits)
    best = fam.evaluate(small, repricer.best_plan)
    assert (best.profit, best.revenue) == pytest.approx((max(profits), repricer.best_revenue))


def test_the_callers_cost_decides_which_plan_is_best(small):
    repricer, plans = fam.Repricer(small), list(feasible_plans(small))[:2]
    worse, better = sorted(plans, key=lambda plan: fam.evaluate(small, plan).profit)
    repricer.update(better, cost=1e6)
    repricer.update(worse, cost=0)
    assert repricer.best_plan["fleet"].tolist() == small.fleet_names(worse)
    with pytest.raises(fam.InputError, match="with every plan or with none"):
        repricer.update(better)
    with pytest.raises(fam.InputError, match="finite"):
        repricer.update(better, cost=np.nan)
    assert len(repricer.history) == 2


def shares_of(plan, share):
    return plan.assign(share=share)


def test_shares_are_priced_at_the_largest_and_are_no_plan(tiny):
    current = fam.evaluate(tiny).plan
    other = current.assign(fleet=current["fleet"].map({"Small": "Large", "Large": "Small"}))
    by_shares, by_plan = fam.Repricer(tiny), fam.Repricer(tiny)
    by_shares.update(pd.concat([shares_of(other, 0.3), shares_of(current, 0.7)]))
    by_plan.update(current)
    assert by_shares.spill_costs.equals(by_plan.spill_costs)
    assert by_shares.best_plan is None
    by_shares.update(pd.concat([shares_of(other, -1e-9), shares_of(current, 1 + 1e-9)]))
    assert by_shares.best_revenue == by_plan.best_revenue
    for faulty, message in (
        (pd.concat([shares_of(other, 0.7), shares_of(current, 0.7)]), "more than 1 for 101"),
        (shares_of(current[1:], 1), "no row for 101"),
        (shares_of(current.assign(fleet="Medium"), 1), "row 2, column fleet.*Medium"),
        (shares_of(current, 70), "row 2, column share"),
    ):
        with pytest.raises(fam.InputError, match=message):
            by_shares.update(faulty)


def test_a_plan_that_breaks_a_rule_is_taken_with_a_warning(tiny):
    repricer = fam.Repricer(tiny)
    with pytest.warns(fam.InputWarning, match="breaks a rule of the instance. Fleet Small"):
        repricer.update(dict.fromkeys(tiny.legs.ids, "Small"))
    assert set(repricer.best_plan["fleet"]) == {"Small"}


def test_the_command_gives_the_same_spill_costs(cli, tmp_path):
    folder, plans = ROOT / "instances/tiny", [tmp_path / "first.csv", tmp_path / "second.csv"]
    repricer, current = fam.Repricer(folder), fam.evaluate(folder).plan
    other = current.assign(fleet=current["fleet"].map({"Small": "Large", "Large": "Small"}))
    for plan, file in zip((other, current), plans, strict=True):
        plan.to_csv(file, index=False)
        repricer.update(file)
    result = cli(
        "price", folder, "--plan", plans[0], "--plan", plans[1], "--out", tmp_path, "--json"
    )
    assert {"first.csv (plan)", "second.csv (plan)"} < json.loads(result.stdout)["inputs"].keys()
    written = pd.read_csv(tmp_path / "prices.csv")
    assert list(written) == ["leg", "fleet", "revenue_change", "cost_change", "spill_cost"]
    assert written["spill_cost"].tolist() == pytest.approx(repricer.spill_costs["spill_cost"])
    assert written["revenue_change"].tolist() == pytest.approx(fam.price(folder)["revenue_change"])


@pytest.mark.slow
def test_eight_rounds_with_a_plain_solver_gain_most_of_what_the_search_does(regional):
    repricer, model = fam.Repricer(regional), ground_arc_model(regional)
    for _ in range(8):
        plan = solve_with_spill(model, repricer.spill_costs)
        repricer.update(plan, cost=pyo.value(model.cost))
    leg_based, searched = repricer.history["profit"][0], fam.solve(regional, iterations=6).profit
    assert repricer.best_profit - leg_based > 0.7 * (searched - leg_based)
