"""The estimate finds the truth behind sales by date from a simulator that shares no code."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fam
from fam.ingest.plans import as_plan
from tests.fam.demand.dated_aids import (
    FACTOR,
    calibrated,
    interval,
    leg_errors,
    total_error,
    totals,
)
from tests.fam.ingest.aids import heard
from tests.passenger_simulator import as_loads, curve_error, dated_bookings


def test_it_finds_the_factor_the_curve_and_the_demand(found, regional):
    low, factor, high = interval(found)
    assert FACTOR - 0.07 < low < FACTOR < high < FACTOR + 0.07
    assert found.instance.recapture.rate == pytest.approx(factor * regional.recapture.rate)
    assert curve_error(found.instance) < 0.005
    assert abs(total_error(found, regional)) < 0.01
    assert found.summary()["converged"]
    true, table = regional.itineraries, found.itineraries
    large = true.demand >= 10
    assert table["cv"][large].mean() == pytest.approx(0.3, abs=0.015)
    held = (table["demand_low"] <= true.demand) & (true.demand <= table["demand_high"])
    assert 0.85 < held.mean() < 0.95


def test_early_bookings_show_the_demand_of_legs_that_always_fill(found, regional):
    always_full = found.legs["full_share"] == 1
    assert always_full.sum() > 15
    assert not found.summary()["cannot_tell"]
    errors = leg_errors(found, regional)[always_full]
    assert abs(errors.mean()) < 0.02
    assert abs(errors).mean() < 0.05


@pytest.mark.slow
@pytest.mark.parametrize(
    ("factor", "options"),
    [
        (0.0, {"shock": 0.1}),
        (1.0, {"shock": 0.1, "law": "poisson"}),
        (0.5, {"market_shock": 0.2}),
        (0.5, {"days": lambda period: range(98 + period % 7, -1, -7)}),
        (0.5, {"days": lambda period: range(119, -1, -1), "periods": 12}),
    ],
    ids=["busy periods", "poisson", "busy markets", "other days in each period", "every day"],
)
@pytest.mark.usefixtures("no_hold_out")
def test_other_demand_and_snapshots(regional, factor, options):
    found, _ = calibrated(regional, bookings=dated_bookings(regional, factor=factor, **options))
    assert interval(found)[1] == pytest.approx(factor, abs=0.07)
    assert curve_error(found.instance) < 0.01
    assert len(found.instance.classes.curves[0]) <= 24
    assert found.converged


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_markets_that_book_early_are_not_taken_for_less_recapture(regional):
    lateness = np.random.default_rng(0).lognormal(0, 0.3, 1000)[regional.itinerary_routes]
    bookings = dated_bookings(regional, factor=FACTOR, lateness=lateness)
    assert interval(calibrated(regional, bookings=bookings)[0])[1] == pytest.approx(
        FACTOR, abs=0.07
    )


@pytest.mark.slow
def test_each_class_of_a_week_gets_its_curve(tmp_path):
    from fam.generator.generate import make_tables
    from fam.generator.presets import PRESETS
    from fam.store.instances import write_new_tables

    shape = replace(PRESETS["regional"], aircraft=8, weekly=True, cabins=True)
    write_new_tables(tmp_path, make_tables(shape, np.random.default_rng(0)))
    truth = fam.read(tmp_path)
    truth = truth.replace(classes=truth.tables["classes"].assign(protect=0))
    found, _ = calibrated(truth, bookings=dated_bookings(truth, factor=FACTOR, periods=12))
    assert len(found.instance.classes.curves) == 3
    assert curve_error(found.instance) < 0.01
    assert interval(found)[1] == pytest.approx(FACTOR, abs=0.1)


@pytest.mark.slow
def test_dated_loads_give_the_curve_and_the_legs_demand(regional):
    loads = as_loads(regional, dated_bookings(regional))
    found, said = calibrated(
        regional, loads=loads[loads["days_before"] >= 7 * (loads["period"] - 20)]
    )
    from_totals, _ = calibrated(regional, loads=totals(loads))
    assert curve_error(found.instance) < 0.02
    assert not said
    full = found.legs["full_share"] > 0.95
    ours, theirs = (abs(leg_errors(each, regional)[full]).mean() for each in (found, from_totals))
    assert ours < 0.05 < 0.08 < theirs
    assert from_totals.summary()["cannot_tell"]
    assert not found.summary()["cannot_tell"]


@pytest.mark.slow
def test_a_sample_of_dated_bookings_is_scaled_to_the_loads(regional, sold):
    sample = sold.assign(passengers=np.random.default_rng(0).binomial(sold["passengers"], 0.5))
    found, _ = calibrated(regional, bookings=sample, loads=totals(as_loads(regional, sold)))
    assert interval(found)[1] == pytest.approx(FACTOR, abs=0.1)
    assert abs(total_error(found, regional)) < 0.02


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_our_own_dated_sales_make_the_round_trip(cli, regional, files, tmp_path):
    source, sales = files("regional"), tmp_path / "sales"
    options = "--periods", 12, "--dated", "--recapture", FACTOR, "--samples", 4
    assert cli("simulate", source, *options, "--out", sales).exit_code == 0
    bookings, loads = (pd.read_csv(sales / f"{name}.csv") for name in ("bookings", "loads"))
    keys = ["period", "days_before", "leg"]
    summed = as_loads(regional, bookings).set_index(keys)["passengers"]
    assert loads.set_index(keys)["passengers"].sort_index().equals(summed)
    assert (totals(loads).merge(loads[["leg", "seats"]]).eval("passengers <= seats")).all()
    found, _ = calibrated(regional, bookings=bookings, loads=loads)
    assert interval(found)[1] == pytest.approx(FACTOR, abs=0.07)
    curve = np.array(found.instance.classes.curves[0])
    assert curve[:, 1] == pytest.approx(curve[:, 0], abs=0.01)


@pytest.mark.slow
def test_a_large_network(data):
    truth = heard(fam.read, data / "day815")[0]
    truth = replace(truth, current_plan=as_plan(truth, data / "plans/day815.csv"))
    found, _ = calibrated(truth, bookings=dated_bookings(truth, factor=FACTOR, periods=3))
    assert interval(found)[1] == pytest.approx(FACTOR, abs=0.1)
    assert curve_error(found.instance) < 0.01
    assert abs(total_error(found, truth)) < 0.03
