"""The options of a calibration on sales by date, and the instance that it writes."""

import json

import numpy as np
import pandas as pd
import pytest

import fam
from tests.fam.demand.dated_aids import FACTOR, calibrated, interval, total_error, totals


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
