"""Figures from separate implementations, on real airline days."""

import pytest

import fam

pytestmark = [
    pytest.mark.filterwarnings("ignore:Recapture rates"),
    pytest.mark.usefixtures("one_thread"),
]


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
