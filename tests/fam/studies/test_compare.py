import json

import pandas as pd
import pytest
from scipy import stats

import fam
from fam.studies.compare.pooling import pool_seeds
from tests.conftest import ROOT

pytestmark = pytest.mark.usefixtures("one_thread")


@pytest.mark.slow
def test_compare_judges_errors_and_plans(regional):
    oracles = ["flow", "refined", "leg"]
    result = fam.compare(regional, oracles=oracles, demand_factors=[0.5], iterations=2)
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


OWN_ORACLE = ROOT / "docs/examples/own_oracle.py"


@pytest.mark.slow
def test_an_experiment_gives_the_same_files_twice(cli, files, tmp_path):
    other = files(fleets=("Small,1,50", "Small,1,60"))
    oracles = f"flow,leg,{OWN_ORACLE}:CertainDemand"
    options = "--oracles", oracles, "--iterations", 1, "--seeds", 2, "--demand", "0.8,1.2"
    for out in ("one", "two"):
        more = "--samples", 4, "--threads", 1, "--workbook", "--out", tmp_path / out
        assert cli("compare", ROOT / "instances/tiny", other, *options, *more).exit_code == 0
    for path in (tmp_path / "one").iterdir():
        assert path.read_bytes() == (tmp_path / "two" / path.name).read_bytes(), path.name
    tables = fam.read_results(tmp_path / "one").tables()
    assert all({"instance", "seed", "demand_factor"} <= set(table) for table in tables.values())
    runs = tables["experiment"].set_index(["instance", "demand_factor", "seed", "oracle"])
    assert len(runs) == len(set(runs.index)) == 2 * 2 * 2 * 3
    alone = fam.solve(ROOT / "instances/tiny", demand=1.2, iterations=1).profit
    assert runs["promised_profit"]["tiny", 1.2, 1, "flow"] == pytest.approx(alone)
    assert tables["fleets_by_oracle"][["leg", "leg_oracle"]].iloc[0].tolist() == ["101", "Large"]
    assert "own_oracle.py" in fam.read_results(tmp_path / "one").inputs


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("none.py:X", None, "There is no file"),
        ("mine.py:Other", "class Mine:\n    price = None", "It has Mine"),
        ("mine.py", "", "Name a class"),
        ("mine.py:X", "1 / 0", "can't be run: ZeroDivisionError"),
    ],
)
def test_an_oracle_file_that_is_of_no_use_is_explained(tiny, tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / "mine.py").write_text(content)
    with pytest.raises(fam.InputError, match=cause):
        fam.evaluate(tiny, oracle=str(tmp_path / name))


def pooled(leads, margin=10, status="iteration_limit"):
    """Pool seeds in which oracle a leads b by these amounts, under a shared shock to both."""
    plans, pairs = [], []
    for seed, lead in enumerate(leads):
        profits = {"a": 1000 * seed + lead, "b": 1000 * seed}
        for one, other in sorted((("a", "b"), ("b", "a")), key=lambda pair: -profits[pair[0]]):
            row = {"seed": seed, "oracle": one, "difference_margin": margin, "status": status}
            plans.append(row | {"profit": profits[one], "profit_margin": 500})
            pairs.append(row | {"against": other, "difference": profits[one] - profits[other]})
    return pool_seeds(pd.DataFrame(plans), pd.DataFrame(pairs))


def test_the_margin_is_that_of_the_paired_t_test():
    leads = [100, 300, 260, 180]
    result, (low, high) = pooled(leads), stats.ttest_1samp(leads, 0).confidence_interval()
    loser = result.plans.query("oracle == 'b'").iloc[0]
    assert -loser["mean_difference"] == pytest.approx((low + high) / 2)
    assert loser["mean_difference_margin"] == pytest.approx((high - low) / 2)
    assert loser["difference_margin"] == pytest.approx(high - low)


@pytest.mark.parametrize(
    ("leads", "options", "winner"),
    [
        ([100, 300, 260, 180], {}, "a"),
        ([-100, -300, -260, -180], {}, "b"),
        ([100, 900, -50], {}, None),
        ([100, 100], {"margin": 200}, None),
        ([100], {}, None),
        ([100], {"status": "optimal"}, "a"),
    ],
)
def test_a_winner_is_named_only_if_the_paired_difference_says_so(leads, options, winner):
    assert pooled(leads, **options).verdict["winner"] == winner


def test_spill_is_measured_as_in_the_paper(files):
    """Of 100 who ask for 50 seats, 50 are refused. 30 of those ask for the other flight, which has
    10 seats left, and 20 are refused again."""
    folder = files(
        None,
        legs="leg,origin,destination,departure,arrival,seats\n"
        "1,A,B,08:00,09:00,50\n2,A,B,10:00,11:00,10",
        itineraries="itinerary,legs,fare,demand,cv\nearly,1,100,100,0\nlate,2,100,0,0",
        recapture="from,to,rate\nearly,late,0.6",
    )
    row = fam.compare(folder, oracles=["flow"], samples=4).accuracy.iloc[0]
    figures = row[["demand_to_capacity", "load_factor", "spilled_demand", "spilled_requests"]]
    assert figures.tolist() == pytest.approx([100 / 60, 1, 0.5, 0.7])


def test_one_factor_on_demand_labels_its_run(tiny):
    result = fam.compare(tiny, oracles=["leg"], samples=4, iterations=0, demand=0.8)
    assert result.experiment["demand_factor"].tolist() == [0.8]
