import json

import pytest

import fam


@pytest.mark.slow
def test_compare_judges_errors_and_plans(regional):
    oracles = ["flow", "refined", "leg"]
    result = fam.compare(regional, oracles=oracles, demand_factors=[0.5], time_limit=3)
    errors = result.accuracy.query("demand_factor == 1").set_index("oracle")["average_deviation"]
    assert errors["refined"] < errors["flow"] < errors["leg"]
    assert result.accuracy.groupby("demand_factor")["load_factor"].first().is_monotonic_increasing
    loss = result.plans.set_index("oracle").loc["leg"]
    assert loss["difference"] < -loss["difference_margin"] < 0
    assert loss["difference_margin"] < loss["profit_margin"]
    assert loss["profit"] == fam.simulate(regional, result.solutions["leg"].plan).profit


@pytest.mark.slow
def test_the_commands(cli, files, tmp_path):
    simulated = json.loads(cli("simulate", files(), "--samples", 10, "--json").stdout)
    assert (simulated["profit"], simulated["profit_margin"]) == pytest.approx((10_250, 0))
    options = "--sweep", "--samples", 4, "--time-limit", "inf", "--out", tmp_path / "out"
    result = cli("compare", files(), *options)
    assert result.exit_code == 0, result.output
    assert all(name in result.stdout for name in ("refined", "leg-logit", "mix", "19,000"))
    assert all((tmp_path / "out" / name).exists() for name in fam.Comparison.FILES)
    assert cli("compare", files(), "--oracles", "flow,nope").exit_code == 2


def test_the_page_calls_no_margin_of_error_a_profit_margin(tiny, tmp_path):
    fam.compare(tiny, oracles=["leg"], samples=4, time_limit=None).write(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert ("Profit margin" in page, "Profit \\u00b1" in page) == (False, True)
