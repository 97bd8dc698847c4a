"""What sales by date can tell when flights close in other ways, very early, or never."""

import numpy as np
import pandas as pd
import pytest

import fam
from tests.fam.demand.dated_aids import (
    FACTOR,
    calibrated,
    interval,
    leg_errors,
    total_error,
    totals,
)
from tests.fam.ingest.aids import heard
from tests.passenger_simulator import as_loads, dated_bookings, with_no_shows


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
