"""What was written against a release, or stored by it, keeps working.

`format-1` was written by the first release. Its two pages are cut off after their heads.
"""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import fam
from tests.released import surface

STORED = Path(__file__).parent / "format-1"
RELEASED = json.loads((STORED / "surface.json").read_text())


@pytest.fixture
def stored(tmp_path):
    for path in shutil.copytree(STORED, tmp_path / "stored").rglob("*"):
        os.utime(path, (0, 0))  # a checkout dates each file anew
    return tmp_path / "stored"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_every_released_name_takes_what_it_took():
    now = surface.names()
    assert RELEASED["names"].keys() <= now.keys()
    for name, was in RELEASED["names"].items():
        if was is not None:
            by_place = [p for p in was if "POSITIONAL" in p[1]]
            assert now[name][: len(by_place)] == by_place or name == "fam.Instance", name
            assert all(parameter in now[name] for parameter in was), name
            added = [p for p in now[name] if p not in was]
            assert all(default or "VAR" in kind for _, kind, default in added), name


def test_every_released_command_takes_what_it_took():
    now = surface.flags()
    for name, was in RELEASED["commands"].items():
        assert now[name]["arguments"] == was["arguments"], name
        assert set(was["flags"]) <= set(now[name]["flags"]), name


def test_a_stored_instance_and_its_plans_give_the_stored_figures():
    instance, was = fam.read(STORED / "instance"), summary(STORED / "results")
    profits = {
        "plan.csv": was["profit"],
        "results.xlsx": was["profit"],
        "alternative_1.csv": was["alternatives"][0]["profit"],
    }
    for name, profit in profits.items():
        assert fam.evaluate(instance, STORED / "results" / name).profit == pytest.approx(
            profit, 1e-5
        )


def test_results_keep_their_files_columns_and_keys(cli, stored):
    out = stored / "results"
    cli("solve", stored / "instance", "--out", out, "--alternatives", 1, "--workbook")
    assert set(names_in(out)) >= set(names_in(STORED / "results"))
    assert summary(out).keys() >= summary(STORED / "results").keys()
    for path in (STORED / "results").glob("*.csv"):
        columns = list(pd.read_csv(path))
        assert list(pd.read_csv(out / path.name))[: len(columns)] == columns


def test_stored_results_are_replaced_as_one_run(cli, stored):
    cli("simulate", stored / "instance", "--samples", 4, "--out", stored / "results")
    tables = [f"{name}_results.csv" for name in ("fleet", "itinerary", "leg", "route", "scenario")]
    assert names_in(stored / "results") == [*tables, "summary.json"]


def test_a_plan_that_was_put_among_stored_results_is_kept(cli, stored):
    (plan := stored / "results/plan.csv").write_text("leg,fleet\nmine,mine\n")
    os.utime(plan, (0, 0))
    cli("evaluate", stored / "instance", "--out", stored / "results")
    assert "mine" in plan.with_name("plan.kept.csv").read_text()


def test_a_stored_batch_resumes_but_for_the_figure_that_was_wrong(stored):
    candidates = sorted((stored / "candidates").iterdir())
    ranking = fam.batch(stored / "instance", candidates, out=stored / "batch", workers=1)
    was, now = (
        {row["name"]: row for row in each["candidates"]}
        for each in (summary(STORED / "batch"), ranking.summary())
    )
    assert ranking.resumed == 3
    assert now["bigger"]["profit"] == pytest.approx(was["bigger"]["profit"], 1e-5)
    assert (was["busier"]["verdict"], now["busier"]["verdict"]) == ("same", "better")
    assert all(now[name].keys() >= row.keys() for name, row in was.items())
    columns = list(pd.read_csv(STORED / "batch/ranking.csv"))
    assert list(ranking.table)[: len(columns)] == columns
    assert sum(now["bigger"]["causes"].values()) == pytest.approx(now["bigger"]["profit_change"])


def test_stored_results_open_whole():
    for kind in ("results", "batch"):
        opened = fam.read_results(STORED / kind)
        assert opened.summary() == summary(STORED / kind)
        assert {name: table.shape for name, table in opened.tables().items()} == {
            path.stem: pd.read_csv(path).shape for path in (STORED / kind).glob("*.csv")
        }


def test_stored_results_can_be_compared_with_new_ones(cli, tmp_path):
    old = fam.read_results(STORED / "results")
    fam.evaluate(STORED / "instance", old, fares=1.1).write(tmp_path / "new")
    result = cli("diff", STORED / "results", tmp_path / "new", "--json", "--out", tmp_path / "diff")
    assert "recorded no inputs" in result.stderr
    assert json.loads(result.stdout)["causes"] == pytest.approx(
        {"passengers": 0, "fares": 0.1 * old.revenue, "operating cost": 0}, abs=1e-5 * old.revenue
    )
    assert "BGO-TRD" in cli("diff", STORED / "results", STORED / "results").stdout
