import html
import json

import numpy as np
import pandas as pd
import pytest

import fam
from fam.studies.stress.by_simulator import outside_attraction
from fam.studies.stress.rows import Row
from fam.studies.stress.verdict import verdict
from tests.fam.api.test_recapture import RATES, SECOND_FLIGHT
from tests.fam.ingest.aids import heard

pytestmark = pytest.mark.usefixtures("one_thread")


@pytest.fixture(scope="module")
def plans(regional):
    return [fam.solve(regional, oracle=name, iterations=2).plan for name in ("flow", "leg")]


@pytest.fixture(scope="module")
def tested(regional, plans):
    return fam.stress(regional, *plans, samples=200)


def row(tested, assumption, value):
    table = tested.table
    return table[(table["assumption"] == assumption) & (table["value"] == value)].iloc[0]


@pytest.mark.slow
def test_it_agrees_with_evaluate(regional, plans, tested):
    for name, factor in (("recapture", 0), ("recapture", 0.5), ("demand", 0.9)):
        profits = [fam.evaluate(regional, plan, **{name: factor}).profit for plan in plans]
        assert row(tested, name, factor)[["profit", "against_profit"]].tolist() == profits


@pytest.mark.slow
def test_it_agrees_with_the_simulator(regional, plans, tested):
    ours, leg_based = (fam.simulate(regional, plan, samples=200) for plan in plans)
    gain, simulated = ours.gain_over(leg_based), row(tested, "forecast_error", 0)
    assert simulated["gain"] == pytest.approx(gain.mean)
    assert simulated["gain_high"] == pytest.approx(gain.mean + gain.margin)
    assert gain.margin < 0.1 * tested.gain


@pytest.mark.slow
def test_it_finds_where_the_gain_over_the_leg_based_plan_is_lost(regional, plans, tested):
    factor = tested.break_even_recapture
    assert 0.5 < factor < 0.75
    ours, leg_based = (fam.evaluate(regional, plan, recapture=factor).profit for plan in plans)
    assert ours == pytest.approx(leg_based, abs=20)
    assert f"lost if recapture is below {factor:.0%}" in tested.verdict
    assert tested.worst_gain == row(tested, "recapture", 0)["gain"] < 0


def test_the_command_writes_a_table_a_summary_and_a_page(cli, files, tmp_path):
    folder, out = files(**SECOND_FLIGHT, recapture=RATES), tmp_path / "stress"
    fam.solve(folder).write(tmp_path / "plan")
    result = cli("stress", folder, "--plan", tmp_path / "plan", "--samples", 20, "--out", out)
    assert result.stdout.startswith("The gain of")
    table, summary = pd.read_csv(out / "stress.csv"), json.loads((out / "summary.json").read_text())
    columns = "assumption value profit against_profit gain gain_low gain_high"
    assert list(table) == columns.split()
    assumptions = "base recapture demand forecast_error correlation choice"
    assert table["assumption"].unique().tolist() == assumptions.split()
    assert summary["gain"] == pytest.approx(fam.read_results(tmp_path / "plan").gain)
    assert summary["worst_gain"] == pytest.approx(table["gain"].min())
    assert summary["break_even_recapture"] is None
    assert f"<p>{summary['verdict']}" in html.unescape((out / "report.html").read_text())
    assert fam.read_results(out).stress["value"].tolist()[-1] == "logit"


def test_an_instance_with_no_rates_is_tested_with_some(files):
    folder = files(**SECOND_FLIGHT)
    result, said = heard(fam.stress, folder, heard(fam.solve, folder)[0], samples=4)
    assert "there are no recapture rates" in said
    gains = result.table.query("assumption == 'assumed_recapture'")["gain"]
    assert result.gain > gains.iloc[0] > gains.iloc[1] > gains.iloc[2]


def test_it_needs_two_plans(tiny):
    plan = fam.evaluate(tiny).plan
    with pytest.raises(fam.InputError, match="no current plan"):
        fam.stress(tiny.replace(legs=tiny.tables["legs"].drop(columns="fleet")), plan)
    assert fam.stress(tiny, plan, samples=4).verdict.startswith("There is no gain to test")


def test_logit_choice_is_as_strong_as_the_rates(files):
    instance = fam.read(files(**SECOND_FLIGHT, recapture=RATES))
    market = instance.itinerary_routes
    outside = outside_attraction(instance, market)
    c = outside[market[0]]  # of the two flights to Bergen, which 80 and 20 want
    assert 80 * 20 / (20 + c) + 20 * 80 / (80 + c) == pytest.approx(80 * 0.6)
    assert np.isfinite(outside).all()


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        (
            [("recapture", 0.0, 40)],
            "holds in every test, and is smallest, at 40, with no recapture.",
        ),
        (
            [("demand", 0.8, -9), ("demand", 0.9, -1), ("demand", 1.1, 5), ("demand", 1.2, -5)],
            "it is lost if demand is 10% lower, or if demand is 20% higher.",
        ),
        (
            [("estimate", None, 5)],
            "but may be lost under the errors that the calibration may have.",
        ),
    ],
)
def test_the_verdict_names_the_mildest_assumption_that_loses_the_gain(others, expected):
    rows = [Row.of("base", None, 100, 0)]
    rows += [
        Row.of(name, value, gain, 0, 10 * (name == "estimate")) for name, value, gain in others
    ]
    assert verdict(rows, None, "the current plan", "day").endswith(expected)
