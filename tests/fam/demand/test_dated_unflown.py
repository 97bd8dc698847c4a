"""Sales by date that stop before departure, as those of flights that haven't flown yet."""

import numpy as np
import pandas as pd
import pytest

import fam
from tests.fam.demand.dated_aids import calibrated, total_error, totals
from tests.passenger_simulator import booked_by, curve_error, dated_bookings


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
