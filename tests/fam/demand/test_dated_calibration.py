"""Bookings by date come from a simulator that shares no code with the calibration."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fam
from fam.ingest.plans import as_plan
from tests.fam.ingest.aids import heard
from tests.passenger_simulator import (
    as_loads,
    booked_by,
    curve_error,
    dated_bookings,
    with_no_shows,
)

FACTOR = 0.5  # the truth, while the rates that are given stay at 1


def without_demand(truth, **changes):
    tables = truth.tables
    offered = tables["itineraries"].drop(columns=["demand", "cv"], errors="ignore")
    tables |= {"itineraries": offered, "markets": None, "curves": None, "scenarios": None}
    return fam.from_tables(**tables | changes)


def calibrated(truth, *, options=None, **tables):
    return heard(lambda: fam.calibrate(without_demand(truth, **tables), **options or {}))


def interval(found):
    return [found.summary()[f"recapture_factor{end}"] for end in ("_low", "", "_high")]


def total_error(found, truth):
    return found.summary()["demand"] / truth.itineraries.demand.sum() - 1


def leg_errors(found, truth):
    user, leg = truth.itineraries.uses
    return found.legs["demand"] / np.bincount(leg, truth.itineraries.demand[user]) - 1


def totals(sales):
    keys = ["period", "leg" if "leg" in sales else "itinerary"]
    return sales.groupby(keys, as_index=False)["passengers"].sum()


@pytest.fixture(scope="module")
def sold(regional):
    return dated_bookings(regional, factor=FACTOR)


@pytest.fixture(scope="module")
def found(regional, sold):
    return fam.calibrate(without_demand(regional, bookings=sold))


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
def test_cancellations(regional):
    bookings = dated_bookings(regional, factor=FACTOR, cancelling=0.2, availability=True)
    # A full flight is on sale again after each cancellation.
    reopened = bookings.assign(availability=bookings["availability"].clip(0.6))
    assert interval(calibrated(regional, bookings=reopened)[0])[1] == pytest.approx(FACTOR, abs=0.1)
    bookings = bookings.drop(columns="availability")
    assert (bookings["passengers"] < 0).sum() > 1000
    found, said = calibrated(regional, bookings=bookings)
    assert interval(found)[1] == pytest.approx(FACTOR, abs=0.1)
    assert abs(total_error(found, regional)) < 0.03
    assert not said


def test_departures_that_have_not_flown_are_not_taken_as_final(regional, sold):
    so_far = sold[sold["days_before"] >= 7 * (sold["period"] - 14)]
    found, said = calibrated(regional, bookings=so_far, options={"days_before": 0})
    assert found.instance.on_hand is None
    summary = found.summary()
    assert (summary["periods"], summary["periods_flown"]) == (26, 14)
    assert summary["sales"] == pytest.approx(sold.query("period <= 14")["passengers"].sum() / 14)
    assert abs(total_error(found, regional)) < 0.015
    assert not said


@pytest.mark.usefixtures("no_hold_out")
def test_zeros_for_days_that_are_still_to_come_are_not_sales(regional, sold):
    is_past = sold["days_before"] >= 7 * (sold["period"] - 22)
    padded = sold.assign(passengers=sold["passengers"] * is_past)
    found, said = calibrated(regional, bookings=padded)
    assert "taken as still to come" in said
    assert found.summary()["periods_flown"] == 22
    assert abs(total_error(found, regional)) < 0.015


@pytest.mark.slow
@pytest.mark.parametrize("table", ["overbooked", "no-shows", "boarded loads", "some loads"])
@pytest.mark.usefixtures("no_hold_out")
def test_flights_that_close_above_or_depart_below_their_seats(regional, sold, table):
    flown = with_no_shows(sold, 0.08)
    tables, flying = {
        "overbooked": lambda: (
            {"bookings": dated_bookings(regional, factor=FACTOR, overbooking=0.08)},
            1,
        ),
        "no-shows": lambda: ({"bookings": flown}, 0.92),
        "boarded loads": lambda: (
            {"bookings": sold, "loads": totals(as_loads(regional, flown))},
            0.92,
        ),
        "some loads": lambda: (
            {"bookings": sold, "loads": totals(as_loads(regional, sold.query("period < 6")))},
            1,
        ),
    }[table]()
    found, _ = calibrated(regional, **tables)
    assert interval(found)[1] == pytest.approx(FACTOR, abs=0.06)
    assert abs(total_error(found, regional.under(flying))) < 0.02


def test_a_curve_whose_end_nobody_sees_is_not_fitted(tiny):
    busy = tiny.with_demand(np.array([90, 90, 180, 180, 180, 180, 0.0]), np.full(7, 0.1))
    sales = heard(fam.simulate, busy, samples=4, periods=12, dated=True)[0]
    for name in ("bookings", "loads"):
        found, said = calibrated(busy, **{name: getattr(sales, name)})
        summary = found.summary()
        assert "hardly any flight is still on sale" in said
        assert (summary["periods_flown"], summary["demand_is_guess"]) == (12, True)
        assert summary["demand_low"] < 900 < summary["demand_high"]


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_markets_that_book_early_are_not_taken_for_less_recapture(regional):
    lateness = np.random.default_rng(0).lognormal(0, 0.3, 1000)[regional.itinerary_routes]
    bookings = dated_bookings(regional, factor=FACTOR, lateness=lateness)
    assert interval(calibrated(regional, bookings=bookings)[0])[1] == pytest.approx(
        FACTOR, abs=0.07
    )


def test_a_snapshot_before_departure_needs_curves(regional, sold):
    snapshot = totals(sold.query("days_before >= 10")).assign(days_before=10)
    with pytest.raises(fam.InputError, match="last snapshot is 10 days before departure"):
        calibrated(regional, bookings=snapshot)
    days = np.array([60, 30, 10, 5, 0])
    curves = pd.DataFrame({"days_before": days, "booked": booked_by(days)})
    found, said = calibrated(regional, bookings=sold.query("days_before >= 10"), curves=curves)
    assert abs(total_error(found, regional)) < 0.015
    assert "follows the curves given" in said
    assert curve_error(found.instance) < 0.005


def test_the_last_days_are_extrapolated(regional, sold):
    found, said = calibrated(regional, bookings=sold.query("days_before >= 2"))
    assert abs(total_error(found, regional)) < 0.01
    assert "last interval's pace" in said


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_availability_shows_closures_that_the_seats_do_not(regional):
    def closes(rng):
        count = len(regional.itineraries)
        return np.where(rng.random(count) < 0.3, 30 * rng.random(count), 0)

    bookings = dated_bookings(regional, factor=FACTOR, closes=closes, availability=True)
    found, said = calibrated(regional, bookings=bookings)
    assert interval(found)[1] == pytest.approx(FACTOR, abs=0.05)
    assert abs(total_error(found, regional)) < 0.015
    assert not said
    flags = bookings.assign(availability=np.where(bookings["availability"] > 0.5, "yes", "no"))
    assert abs(total_error(calibrated(regional, bookings=flags)[0], regional)) < 0.03
    blind, said = calibrated(regional, bookings=bookings.drop(columns="availability"))
    assert total_error(blind, regional) < -0.05
    assert "in a column availability" in said


def test_the_availability_of_whole_periods(regional):
    bookings = dated_bookings(regional, availability=True, days=lambda period: [0])
    bookings, time = bookings.drop(columns="days_before"), np.linspace(0, 1, 21)
    curves = pd.DataFrame({"time": time, "booked": time**3})
    found, said = calibrated(regional, bookings=bookings, curves=curves)
    assert abs(leg_errors(found, regional)).mean() < 0.05
    assert not found.summary()["cannot_tell"]
    assert (interval(found), said) == ([None] * 3, "")
    assert "steady pace" in calibrated(regional, bookings=bookings)[1]


def test_with_no_closures_the_interval_is_wide(regional):
    quiet = regional.under(0.1)
    found, said = calibrated(quiet, bookings=dated_bookings(quiet, periods=8, factor=0))
    low, factor, high = interval(found)
    assert low < 0.1
    assert high > 1.9
    assert factor == pytest.approx(1, abs=0.1)
    assert "can't tell the strength of recapture" in said


@pytest.mark.slow
@pytest.mark.usefixtures("no_hold_out")
def test_flights_that_are_full_by_the_first_snapshot_are_a_guess(regional):
    busy = regional.under(3)
    bookings = dated_bookings(busy, periods=8, days=lambda period: (10, 5, 0))
    found, said = calibrated(busy, bookings=bookings)
    summary = found.summary()
    assert summary["demand_is_guess"]
    assert summary["demand_low"] < busy.itineraries.demand.sum() < summary["demand_high"]
    assert "most flights are full by the first snapshot" in said
    assert interval(found)[0] == 0
    assert "can't tell the strength of recapture" in said


@pytest.mark.usefixtures("no_hold_out")
def test_rates_that_are_kept(regional, sold):
    found, said = calibrated(regional, bookings=sold, options={"keep_recapture": True})
    assert found.instance.recapture.rate.tolist() == regional.recapture.rate.tolist()
    assert interval(found) == [None, 1, None]
    assert "suggest about 0.6 times them" in said or "suggest about 0.5 times them" in said
    assert not found.instance.settings.keep_recapture


@pytest.mark.parametrize("has_markets", [False, True])
def test_with_no_rates_their_pattern_is_derived(regional, sold, has_markets, tmp_path):
    markets = regional.tables["markets"] if has_markets else None
    found, _ = calibrated(regional, bookings=sold, recapture=None, markets=markets)
    assert found.summary()["recapture_is_assumed"] != has_markets
    assert abs(total_error(found, regional)) < 0.015
    found.write(tmp_path)
    ours, true = (
        fam.evaluate(each).itineraries["recaptured"].sum()
        for each in (tmp_path, regional.with_settings(recapture=FACTOR))
    )
    assert ours == pytest.approx(true, rel=0.15)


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
def test_a_leg_model_uses_the_totals(regional, sold):
    options = {"options": {"oracle": "leg"}}
    found, said = calibrated(regional, bookings=sold, **options)
    assert "only the totals are used" in said
    from_totals = calibrated(regional, bookings=totals(sold), **options)[0]
    pd.testing.assert_frame_equal(found.itineraries, from_totals.itineraries)


def test_what_is_written_is_the_instance_that_was_estimated(found, tmp_path):
    found.write(tmp_path)
    ours, written = found.instance, fam.read(tmp_path)
    assert written.classes.curves == ours.classes.curves
    assert written.classes.booking_days == pytest.approx(ours.classes.booking_days)
    assert written.uncertainty.demand.tolist() == ours.uncertainty.demand.tolist()
    assert written.uncertainty.recapture.tolist() == ours.uncertainty.recapture.tolist()
    assert fam.evaluate(written).profit == fam.evaluate(ours).profit
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["recapture_factor_low"] == interval(found)[0]
    assert fam.read_results(tmp_path).curves["days_before"].iloc[-1] == 0


def test_scenarios_draw_the_recapture_too(regional, sold, tmp_path):
    found, _ = calibrated(regional, bookings=sold.query("period < 4"), options={"scenarios": 20})
    found.write(tmp_path)
    scenarios, (low, factor, high) = fam.read(tmp_path).scenarios, interval(found)
    assert scenarios.recapture.mean() == pytest.approx(1)
    assert scenarios.recapture.std() * factor == pytest.approx((high - low) / 3.29, rel=0.4)
    # With more recapture, less of the same sales is an itinerary's own demand.
    assert np.corrcoef(scenarios.recapture, scenarios.factor.mean(axis=1))[0, 1] < 0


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


def test_a_period_that_has_not_flown_gives_its_bookings_and_the_demand_to_come(regional, tmp_path):
    """With seats for everyone, the last period's later bookings are the demand that was to come."""
    roomy = regional.replace(fleets=regional.tables["fleets"].assign(seats=900))
    sold = dated_bookings(roomy, periods=14, shock=0.1, law="poisson")
    is_later = sold["days_before"] < sold["period"].map({13: 7, 14: 21})
    found, said = calibrated(roomy, bookings=sold[~is_later], options={"days_before": 20})
    assert "period 14, 21 days before departure" in said
    found.write(tmp_path)
    written = pd.read_csv(tmp_path / "itineraries.csv", index_col="itinerary")
    before, after = (
        sold[part & (sold["period"] == 14)]
        .groupby("itinerary")["passengers"]
        .sum()
        .reindex(written.index, fill_value=0)
        for part in (~is_later, is_later)
    )
    to_come = written["demand_to_come"]
    assert written["booked"].tolist() == before.tolist()
    assert to_come.sum() == pytest.approx(after.sum(), rel=0.04)
    by_curve = written["demand"] * (1 - booked_by(21))
    assert ((to_come - after) ** 2).sum() < 0.7 * ((by_curve - after) ** 2).sum()
    assert ((to_come - after) ** 2).sum() == pytest.approx(
        ((written["cv"] * to_come) ** 2).sum(), rel=0.3
    )
    assert fam.evaluate(tmp_path).revenue == pytest.approx(fam.evaluate(found.instance).revenue)
