"""Sales are simulated from a demand that the calibration never sees."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import fam
from fam.demand.calibration.likelihood import censored_likelihood, posterior
from fam.demand.calibration.observations import Observations
from tests.conftest import ROOT
from tests.fam.ingest.aids import heard

pytestmark = pytest.mark.usefixtures("one_thread")

REGIONAL = ROOT / "instances/regional"


@pytest.fixture
def hidden(tmp_path):
    """A copy of an instance with no demand, and with these tables."""
    made = []

    def write(source=REGIONAL, keep=(), **tables):
        folder = tmp_path / f"hidden{len(made)}"
        made.append(shutil.copytree(source, folder, copy_function=shutil.copyfile))
        if "demand" not in keep:
            table = pd.read_csv(folder / "itineraries.csv", dtype=str)
            table = table.drop(columns=["demand", "cv"], errors="ignore")
            tables = {"itineraries": table, "markets": None, **tables}
        for name, table in tables.items():
            (folder / f"{name}.csv").unlink(missing_ok=True)
            if table is not None:
                table.to_csv(folder / f"{name}.csv", index=False)
        return folder

    return write


def sell(instance, plan=None, periods=26, seed=0):
    return heard(fam.simulate, instance, plan, samples=4, periods=periods, seed=seed)[0]


def calibrated(folder, *plan, **keywords):
    return heard(fam.calibrate, heard(fam.read, folder)[0], *plan, **keywords)[0]


def mean_sales(sold):
    totals = sold.bookings.groupby("itinerary")["passengers"].sum()
    count = sold.bookings["period"].nunique()
    return totals.reindex(sold.instance.itineraries.ids, fill_value=0).to_numpy() / count


def price_error(instance, truth, plan=None):
    plan = truth.current_plan if plan is None else plan
    ours, true = (fam.make_oracle("flow", each).price(plan)[:, :-1] for each in (instance, truth))
    return abs(ours - true).sum() / abs(true).sum()


def on_legs(instance):
    user, leg = instance.itineraries.uses
    return np.bincount(leg, instance.itineraries.demand[user])


def held(table, true, least=5):
    return ((table["demand_low"] <= true) & (true <= table["demand_high"]))[true >= least].mean()


@pytest.fixture(scope="module")
def sold(regional):
    return sell(regional)


def test_from_bookings(hidden, regional, sold):
    found, true = fam.calibrate(fam.read(hidden(bookings=sold.bookings))), regional.itineraries
    summary = found.summary()
    assert summary["converged"]
    assert summary["sales"] < 0.9 * true.demand.sum()
    assert summary["demand"] == pytest.approx(true.demand.sum(), rel=0.04)
    naive = regional.with_demand(mean_sales(sold))
    assert price_error(found.instance, regional) < price_error(naive, regional) / 3
    assert 0.8 <= held(found.itineraries, true.demand) <= 0.98
    assert 0.8 <= held(found.legs, on_legs(regional)) <= 0.98
    errors = summary["held_out"]
    assert errors["estimate"]["legs"] < errors["sales_as_demand"]["legs"]

    legs, always = found.legs, found.legs["full_share"] == 1
    assert set(legs["leg"][always]) <= set(summary["cannot_tell"])
    assert legs["full_share"][legs["cannot_tell"] != ""].min() > 0.9
    width = (legs["demand_high"] - legs["demand_low"]) / legs["demand"]
    assert width[always].mean() > 2 * width[legs["full_share"] == 0].mean()


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_the_plan_wins_back_most_of_what_sales_lose(hidden, regional, sold):
    def profit(instance):
        return fam.evaluate(regional, heard(fam.solve, instance, iterations=4)[0].assignment).profit

    estimate = calibrated(hidden(bookings=sold.bookings)).instance
    best, naive = profit(regional), profit(regional.with_demand(mean_sales(sold)))
    assert profit(estimate) - naive >= 0.75 * (best - naive)


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_more_iterations_change_nothing(hidden, sold):
    folder = hidden(bookings=sold.bookings)
    usual, longer = (calibrated(folder, iterations=n).itineraries["demand"] for n in (300, 3000))
    assert usual.to_numpy() == pytest.approx(longer.to_numpy())


@pytest.mark.slow
@pytest.mark.parametrize("periods", [1, 12])
@pytest.mark.parametrize("keep", [(), ("demand",)])
@pytest.mark.parametrize("oracle", ["flow", "leg-gamma"])
def test_where_no_leg_fills_the_estimate_is_the_sales(hidden, regional, periods, keep, oracle):
    sold = sell(regional.under(0.15), periods=periods)
    found = calibrated(hidden(keep=keep, bookings=sold.bookings), oracle=oracle)
    assert found.instance.itineraries.demand == pytest.approx(mean_sales(sold), abs=1e-6)
    assert found.summary()["cannot_tell"] == []


@pytest.mark.slow
def test_and_with_loads_alone_it_is_the_loads(hidden, regional):
    loads = sell(regional.under(0.15)).loads
    found = calibrated(hidden(keep=["demand"], loads=loads))
    means = loads.groupby("leg", sort=False)["passengers"].mean().to_numpy()
    assert found.legs["demand"].to_numpy() == pytest.approx(means, rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("prior", ["markets", "itineraries", "schedule"])
@pytest.mark.usefixtures("no_hold_out")
def test_from_loads(hidden, regional, sold, prior):
    tables = {"loads": sold.loads.drop(columns="seats")}
    if prior != "itineraries":
        tables |= {"itineraries": None, "recapture": None}
    folder = hidden(keep=["demand"] * (prior == "markets"), **tables)
    found, said = heard(fam.calibrate, heard(fam.read, folder)[0])
    true, loads = on_legs(regional), sold.loads.groupby("leg", sort=False)["passengers"].mean()
    assert abs(on_legs(found.instance) - true).sum() < 0.65 * abs(loads - true).sum()
    assert held(found.legs, true) > 0.8
    assert ("Fares are made up" in said) == (prior == "schedule")
    found.write(folder / "out")
    again = fam.read(folder / "out")
    assert fam.evaluate(again).profit == pytest.approx(fam.evaluate(found.instance).profit, abs=5)


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_fares_come_from_the_legs_or_from_revenue(hidden, sold):
    legs = pd.read_csv(REGIONAL / "legs.csv").assign(fare=80)
    paid = sold.loads.assign(revenue=sold.loads["passengers"] * 120)
    for tables, fare in ({"loads": sold.loads, "legs": legs}, 80), ({"loads": paid}, 120):
        data = fam.read(hidden(itineraries=None, recapture=None, **tables))
        found, said = heard(fam.calibrate, data)
        offers = found.instance.itineraries
        assert offers.fare[offers.leg_count == 1] == pytest.approx(fare)
        assert "made up" not in said
    bare = pd.read_csv(REGIONAL / "itineraries.csv")[["itinerary", "legs"]]
    paid = sold.bookings.assign(revenue=sold.bookings["passengers"] * 99)
    found = calibrated(hidden(itineraries=bare, bookings=paid))
    assert found.instance.itineraries.fare == pytest.approx(99)


@pytest.mark.slow
@pytest.mark.parametrize("column", ["fleet", "seats"])
def test_each_period_has_its_own_seats(hidden, regional, column):
    """Larger aircraft in some periods show what the smaller ones hid."""
    bookings, loads = [], []
    for n, plan in enumerate((regional.current_plan, np.full(len(regional.legs), 3))):
        sold = sell(regional, plan, 13, seed=n)
        flown = sold.loads.assign(fleet=regional.fleet_names(plan) * 13)
        bookings.append(sold.bookings.assign(period=sold.bookings["period"] * 2 + n))
        loads.append(flown.assign(period=flown["period"] * 2 + n))
    legs = pd.read_csv(REGIONAL / "legs.csv").drop(columns="fleet")
    table = pd.concat(loads)[["period", "leg", "passengers", column]]
    found = calibrated(hidden(legs=legs, bookings=pd.concat(bookings), loads=table))
    assert abs(on_legs(found.instance) / on_legs(regional) - 1).mean() < 0.055
    assert len(found.summary()["cannot_tell"]) < 5


@pytest.mark.slow
@pytest.mark.parametrize("cv", [0.15, 0.45])
@pytest.mark.usefixtures("no_hold_out")
def test_cv_is_estimated(hidden, regional, cv):
    offers = regional.itineraries
    sold = sell(regional.with_demand(offers.demand, np.full(len(offers), cv)))
    found = calibrated(hidden(bookings=sold.bookings))
    assert found.itineraries["cv"].median() == pytest.approx(cv, rel=0.15)
    few = calibrated(hidden(bookings=sold.bookings.query("period < 3")))
    assert set(few.itineraries["cv"]) == {0.3, 0.5}


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_bookings_that_scatter_around_the_seats_still_show_sell_outs(hidden, regional, sold):
    noise = np.random.default_rng(0).random(len(sold.bookings))
    whole = sold.bookings.assign(passengers=np.floor(sold.bookings["passengers"] + noise))
    exact, rounded = (calibrated(hidden(bookings=b)).summary() for b in (sold.bookings, whole))
    assert rounded["demand"] == pytest.approx(exact["demand"], rel=0.015)


@pytest.mark.slow
@pytest.mark.parametrize("law", ["normal", "gamma", "lognormal"])
def test_a_legs_posterior_peaks_at_the_censored_likelihood(law):
    def demand(mean, cv):
        s = np.sqrt(np.log1p(cv**2))
        return {
            "normal": stats.norm(mean, cv * mean),
            "gamma": stats.gamma(cv**-2, scale=mean * cv**2),
            "lognormal": stats.lognorm(s, scale=mean * np.exp(-s * s / 2)),
        }[law]

    load = np.minimum(demand(115, 0.25).rvs(300, np.random.default_rng(0)), 100)
    full = load == 100

    def misfit(x):
        return -demand(*x).logpdf(load[~full]).sum() - full.sum() * demand(*x).logsf(100)

    best = optimize.minimize(misfit, [110, 0.3], method="Nelder-Mead").x
    observed = Observations(None, load[:, None], *np.full((2, 300, 1), 100.0), None)
    likelihood = censored_likelihood(observed, best[1:], law)
    requests = posterior(likelihood, np.log([100.0]), 5).requests[0]
    assert requests == pytest.approx(best[0], rel=0.005)


@pytest.mark.slow
@pytest.mark.parametrize("oracle", ["leg", "leg-gamma", "leg-lognormal", "leg-logit"])
def test_leg_models_are_right_where_legs_stand_alone(hidden, regional, oracle):
    local = regional.itineraries.leg_count == 1
    rates = replace(regional.recapture, rate=0 * regional.recapture.rate)
    truth = replace(
        regional.with_demand(on_legs(regional)[regional.itineraries.end_legs[0]] * local),
        recapture=rates,
    )
    found = calibrated(hidden(bookings=sell(truth).bookings, recapture=None), oracle=oracle)
    assert found.summary()["demand"] == pytest.approx(on_legs(truth).sum(), rel=0.04)
    assert found.summary()["sales"] < 0.85 * on_legs(truth).sum()


@pytest.mark.slow
def test_cabins_classes_and_levels(hidden, data):
    truth = replace(heard(fam.read, data / "regional-tight")[0], scenarios=None)
    sold, total = sell(truth), truth.itineraries.demand.sum()
    for tables, keep in (
        ({"bookings": sold.bookings}, ()),
        ({"loads": sold.loads}, ["demand"]),
        (
            {"loads": sold.loads.groupby(["period", "leg"])["passengers"].sum().reset_index()},
            ["demand"],
        ),
    ):
        folder = hidden(data / "regional-tight", keep, **tables)
        found = calibrated(folder)
        assert abs(found.summary()["demand"] - total) < 0.5 * (total - mean_sales(sold).sum())
        found.write(folder / "out")
        ours, read = (
            heard(fam.evaluate, each)[0]
            for each in (found.instance, heard(fam.read, folder / "out")[0])
        )
        assert read.profit == pytest.approx(ours.profit, rel=1e-5)
        assert read.violations == ours.violations


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_day815_from_bookings(hidden, data):
    truth, plan = fam.read(data / "day815"), data / "plans/day815.csv"
    sold = sell(truth, plan)
    found = calibrated(hidden(data / "day815", bookings=sold.bookings), plan)
    assert found.summary()["demand"] == pytest.approx(truth.itineraries.demand.sum(), rel=0.05)
    assert price_error(found.instance, truth, sold.assignment) <= 0.08
    assert 0.8 <= held(found.itineraries, truth.itineraries.demand) <= 0.98


@pytest.mark.slow
def test_real_bookings_of_one_day(data):
    found, said = heard(fam.calibrate, fam.read(data / "day464"))
    summary = found.summary()
    assert summary["sales"] == 36_010 < summary["demand"] < 1.15 * summary["sales"]
    assert "isn't used as a prior" in said
    assert "With 1 period" in said


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_scenarios_spread_around_the_estimate(cli, hidden, sold, tmp_path):
    folder, out = hidden(bookings=sold.bookings), tmp_path / "out"
    assert cli("calibrate", folder, "--out", out, "--scenarios", 4).exit_code == 0
    planned = fam.read(out)
    assert planned.scenarios.ids == ("draw 1", "draw 2", "draw 3", "draw 4")
    assert planned.expected_demand == pytest.approx(planned.itineraries.demand, rel=1e-3)
    assert 0.03 < planned.scenarios.factor.std() < 0.3
    assert len(fam.solve(planned, iterations=0).scenarios) == 4
    assert cli("calibrate", folder, "--out", out).exit_code == 0
    assert fam.read(out).scenarios is None


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_a_trend_and_sales_that_close_early_are_told(hidden, regional, sold):
    late = sell(regional.under(1.3), periods=13).bookings.assign(period=lambda t: t["period"] + 26)
    rising = fam.read(hidden(bookings=pd.concat([sold.bookings.query("period > 13"), late])))
    assert "follows no trend" in heard(fam.calibrate, rising)[1]
    early = fam.read(hidden(bookings=sold.bookings.eval("passengers = passengers * 0.96")))
    assert "--full-load" in heard(fam.calibrate, early)[1]
    found = fam.calibrate(early, full_load=0.95).summary()
    assert found["demand"] == pytest.approx(0.96 * regional.itineraries.demand.sum(), rel=0.04)


@pytest.mark.slow
def test_from_sales_to_a_plan(cli, tmp_path):
    out, source = tmp_path / "demand", ROOT / "instances/sales"
    for command in ("solve", "evaluate", "price", "simulate", "compare"):
        refused = cli(command, source)
        assert (refused.exit_code, "fam calibrate" in refused.stderr) == (2, True)
    assert "fam calibrate" in cli("check", source).stdout
    summary = json.loads(cli("calibrate", source, "--out", out, "--json").stdout)
    assert summary == json.loads((out / "summary.json").read_text())
    table = pd.read_csv(out / "itineraries.csv")
    assert table.eval("demand_low <= demand <= demand_high").all()
    assert table["demand"].sum() == pytest.approx(summary["demand"])
    assert set(pd.read_csv(out / "fit.csv")["kind"]) == {"leg", "itinerary"}
    solved = cli("solve", out, "--iterations", 0)
    assert (solved.exit_code, "Warning" in solved.stderr) == (0, False)


def test_the_users_files_are_never_replaced_or_joined(cli, hidden, files, sold):
    folder = hidden(bookings=sold.bookings)
    assert "is an input" in cli("calibrate", folder, "--out", folder).stderr
    assert "already holds" in cli("calibrate", folder, "--out", files()).stderr


@pytest.mark.slow
def test_the_round_trip_by_command(cli, files):
    folder = files("regional")
    assert cli("simulate", folder, "--samples", 4, "--periods", 8, "--out", folder).exit_code == 0
    summary = json.loads(cli("calibrate", folder, "--ignore-demand", "--json").stdout)
    assert (summary["tables"], summary["has_forecast"]) == (["bookings", "loads"], False)


def test_check_says_when_demand_looks_like_sales(cli, hidden, sold):
    typed = pd.read_csv(REGIONAL / "itineraries.csv").assign(demand=mean_sales(sold))
    assert "looks like sales" in cli("check", hidden(itineraries=typed)).stderr
    assert "looks like sales" not in cli("check", REGIONAL).stderr
