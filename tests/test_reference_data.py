"""Figures from separate implementations, on real airline days."""

import pandas as pd
import pytest

import fam

pytestmark = pytest.mark.filterwarnings("ignore:Recapture rates")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "plan", "revenue", "cost", "passengers", "load_factor"),
    [
        ("day232", "plans/day232.csv", 2_060_747.37, 2_480_988.05, 17_781.43, 0.6018),
        ("day815", "plans/day815.csv", 10_303_713.58, 7_174_556.13, 66_868.25, 0.8290),
        ("week5152", None, 71_845_568.38, 32_784_304.00, 424_546.18, 0.7592),
    ],
)
def test_flow_figures(data, name, plan, revenue, cost, passengers, load_factor):
    result = fam.evaluate(fam.read(data / name), plan and data / plan)
    assert (result.revenue, result.passengers) == pytest.approx((revenue, passengers), rel=1e-5)
    assert round(result.cost, 2) == cost
    assert round(result.load_factor, 4) == load_factor


@pytest.mark.slow
def test_a_published_plan_needs_too_many_aircraft(data):
    check = fam.check(fam.read(data / "day815"), data / "plans/day815-too-many-aircraft.csv")
    assert set(check.violations) == {
        "Fleet F16C0Y165 needs 106 aircraft and has 48.",
        "Fleet F0C0Y76 needs 91 aircraft and has 38.",
        "Fleet F12C12Y48 needs 17 aircraft and has 11.",
    }


@pytest.mark.slow
def test_day232_reaches_the_best_known_profit(data):
    assert fam.solve(fam.read(data / "day232")).profit >= -420_170


@pytest.mark.slow
def test_a_tight_instance_ends_with_one_profit(data):
    instance = fam.read(data / "regional-tight")
    solution = fam.solve(instance, alternatives=1, max_changes=6, iterations=3)
    assert solution.profit == fam.evaluate(instance, solution.plan).profit
    assert solution.profit > solution.baseline_profit + 100


@pytest.mark.slow
def test_public_us_data_go_from_import_to_a_plan(cli, data, tmp_path):
    """One in five airports is kept, so that it is quick."""
    flights = pd.read_csv(data / "raw/bts-2008-01-04.csv", dtype=str)
    kept = sorted(set(flights["Origin"]))[::5]
    flights[flights[["Origin", "Dest"]].isin(kept).all(axis=1)].to_csv(
        tmp_path / "bts.csv", index=False
    )
    folder, demand = tmp_path / "airline", tmp_path / "demand"
    assert cli("import", tmp_path / "bts.csv", folder).exit_code == 0
    fleets = "fleet,aircraft,seats,turn_minutes,cost_per_hour\n737,503,137,20,4000"
    (folder / "fleets.csv").write_text(fleets)
    (folder / "t100.csv").write_bytes((data / "raw/t100-2010-12.csv").read_bytes())
    calibrated = cli("calibrate", folder, "--out", demand)
    assert "456 rows of airlines other than SOUTHWEST" in calibrated.stderr
    summary = fam.read_results(demand).summary()
    assert summary["converged"]
    assert summary["sales"] < summary["demand"] < 1.06 * summary["sales"]
    assert cli("solve", demand, "--iterations", 0).exit_code == 0
