import hashlib
import json
from importlib.metadata import version

import openpyxl
import pandas as pd
import pytest

import fam
from tests.conftest import ROOT
from tests.fam.ingest.aids import heard

pytestmark = pytest.mark.usefixtures("one_thread")


def assert_adds_up(difference):
    for table in (difference.causes, difference.fleets, difference.routes, difference.legs):
        assert table["profit_change"].sum() == pytest.approx(difference.profit_change, abs=0.01)


def test_the_causes_are_those_worked_out_by_hand(tiny):
    """The figures of both plans are in instances/README.md."""
    difference = fam.diff(fam.evaluate(tiny), fam.solve(tiny, fares=1.1, costs=1.5))
    assert difference.summary()["causes"] == pytest.approx(
        {"passengers": 37_000 - 32_250, "fares": 3_700, "operating cost": 22_000 - 27_000}
    )
    assert difference.inputs.set_index("name").loc["fares", ["before", "after"]].tolist() == [
        "1",
        "1.1",
    ]
    assert difference.routes.set_index("route")["cost_change"].to_dict() == pytest.approx(
        {"BGO-OSL": 5_000, "OSL-TRD": 0, "OSL-TOS": 0}
    )
    assert_adds_up(difference)


@pytest.mark.slow
@pytest.mark.parametrize("oracle", ["flow", "leg"])
def test_the_parts_add_up_between_unlike_schedules(regional, oracle, tmp_path):
    tables, gone = regional.tables, ["FA101", "FA150"]
    other = regional.replace(
        legs=tables["legs"][~tables["legs"]["leg"].isin(gone)].assign(optional=True),
        fleets=tables["fleets"].assign(cost_per_aircraft=900),
        itineraries=None,
        recapture=None,
    )
    before = fam.evaluate(regional, oracle=oracle)
    solved, _ = heard(
        fam.solve, other, oracle=oracle, iterations=0, ferry=True, costs=1.6, purity_cost=9
    )
    before.write(tmp_path / "a")
    (after := fam.evaluate(solved.instance, solved, oracle=oracle)).write(tmp_path / "b")
    (fresh, _), (stored, _) = (
        heard(fam.diff, before, after),
        heard(fam.diff, *sorted(tmp_path.iterdir())),
    )
    assert {"aircraft cost", "purity cost"} < set(fresh.causes["cause"])
    assert fresh.summary()["legs_removed"] == 2
    assert stored.summary()["causes"] == pytest.approx(fresh.summary()["causes"], abs=0.01)
    for difference in (fresh, stored):
        assert_adds_up(difference)


def test_an_oracle_with_no_passengers_gives_revenue_as_one_cause(tiny):
    class Flat:
        def value(self, plan):
            return fam.Valuation(1000.0 * plan.sum())

        def price(self, plan):
            raise NotImplementedError

    small = dict.fromkeys(tiny.legs.ids, "Small")
    after, _ = heard(fam.evaluate, tiny, small, oracle=Flat())
    difference, said = heard(fam.diff, fam.evaluate(tiny, oracle=Flat()), after)
    assert difference.summary()["causes"] == {"revenue": -4_000, "operating cost": 6_000}
    assert "can't be flown" in said
    assert after.routes["contribution"].isna().all()
    assert_adds_up(difference)


@pytest.mark.slow
def test_a_result_says_what_made_it(files, cli, tmp_path):
    folder, out = files(toml="max_changes = 6"), tmp_path / "out"
    cli("solve", folder, "--seed", 3, "--time-limit", 50, "--fares", 2, "--out", out, "--workbook")
    summary = json.loads((out / "summary.json").read_text())
    digests = {p.name: hashlib.sha256(p.read_bytes()).hexdigest() for p in folder.iterdir()}
    assert summary["inputs"] == digests
    assert [summary[key] for key in ("oracle", "seed", "version")] == [
        "flow",
        3,
        version("airline-fam"),
    ]
    assert summary["settings"].items() >= {"max_changes": 6, "fares": 2, "time_limit": 50}.items()
    about = list(openpyxl.load_workbook(out / "results.xlsx")["about"].values)
    assert {("input", "legs.csv", digests["legs.csv"]), ("run", "seed", "3")} < set(about)
    assert digests["legs.csv"] in (out / "report.html").read_text()


def test_the_command(files, cli, tmp_path):
    a, b, out = (tmp_path / name for name in ("a", "b", "out"))
    cli("evaluate", files(), "--out", a)
    cli("evaluate", files(fleets=("2000", "2500")), "--out", b)
    shown = cli("diff", a, b, "--out", out, "--workbook").stdout
    assert all(text in shown for text in ("fleets.csv", "Operating cost", "-1,000", "BGO-OSL"))
    assert "legs.csv" not in shown
    assert fam.read_results(out).by_route["profit_change"].tolist() == [-1000, 0, 0]
    assert json.loads(cli("diff", a, b, "--json").stdout)["profit_change"] == pytest.approx(-1000)
    assert "is an input" in cli("diff", a, b, "--out", a).stderr
    assert "has no summary.json" in cli("diff", a, ROOT / "instances/tiny").stderr
    assert "isn't the result of solve" in cli("diff", a, out).stderr


@pytest.mark.slow
def test_stored_tables_are_the_fresh_ones(files, tmp_path):
    folder = files()
    for file in folder.iterdir():
        file.write_text(
            file.read_text().replace("101", "007").replace("Large", "=NA").replace("Small", "320")
        )
    (solution := fam.solve(folder, retime=5)).write(out := tmp_path / "out")
    stored = fam.read_results(out)
    assert (stored.profit, stored.changes) == (solution.profit, solution.changes)
    for name in ("plan", "legs", "itineraries", "routes", "fleets", "swaps", "changed_legs"):
        pd.testing.assert_frame_equal(
            getattr(stored, name), getattr(solution, name), check_dtype=False, atol=1e-5
        )

    stored.legs.to_csv(
        out / "leg_results.csv", sep=";", decimal=",", index=False, encoding="utf-16"
    )
    with pytest.warns(fam.InputWarning, match="edited or removed since the run: leg_results.csv"):
        pd.testing.assert_frame_equal(fam.read_results(out).legs, stored.legs)


def test_schedules_with_no_demand_or_no_fleets_compare_too(files, tmp_path):
    seats = "leg,origin,destination,departure,arrival,seats\n101,OSL,BGO,07:00,08:00,60"
    sold = "itinerary,legs,fare,demand,cv\nOSL-BGO,101,100,80,0"
    for name, folder in (
        ("a", files(itineraries=None)),
        ("b", files(None, legs=seats, itineraries=sold)),
    ):
        heard(fam.evaluate, folder)[0].write(tmp_path / name)
    (difference := heard(fam.diff, tmp_path / "a", tmp_path / "b")[0]).write(tmp_path / "c")
    assert difference.summary()["causes"] == pytest.approx(
        {"passengers": 6_000, "fares": 0, "operating cost": 22_000}
    )
    assert_adds_up(difference)
