"""What was written against a release, or stored by it, keeps working.

Each folder was written by the release that it is named after. The first one's pages are cut off
after their heads, and the second one's are left out. The second one's instance uses every rule.
"""

import json
import os
import shutil
from pathlib import Path

import pandas as pd
import pytest

import fam
from tests.released import surface

STORED, SECOND = (Path(__file__).parent / f"{name}-release" for name in ("first", "second"))
every_release = pytest.mark.parametrize("release", [STORED, SECOND], ids=["first", "second"])


def released(release, part):
    return json.loads((release / "surface.json").read_text())[part]


@pytest.fixture
def stored(tmp_path):
    for path in shutil.copytree(STORED, tmp_path / "stored").rglob("*"):
        os.utime(path, (0, 0))  # a checkout dates each file anew
    return tmp_path / "stored"


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@every_release
def test_every_released_name_takes_what_it_took(release):
    now = surface.names()
    assert released(release, "names").keys() <= now.keys()
    for name, was in released(release, "names").items():
        if was is not None:
            by_place = [p for p in was if "POSITIONAL" in p[1]]
            assert now[name][: len(by_place)] == by_place or name == "fam.Instance", name
            assert all(parameter in now[name] for parameter in was), name
            added = [p for p in now[name] if p not in was]
            assert all(default or "VAR" in kind for _, kind, default in added), name


@every_release
def test_every_released_command_takes_what_it_took(release):
    now = surface.flags()
    for name, was in released(release, "commands").items():
        assert now[name]["arguments"] == was["arguments"], name
        assert set(was["flags"]) <= set(now[name]["flags"]), name


@pytest.mark.filterwarnings("ignore:The current plan can't be flown")
def test_instances_results_and_the_model_keep_their_attributes():
    now = surface.attributes(SECOND / "instance")
    for label, was in released(SECOND, "attributes").items():
        if label.startswith("instance.tables"):
            assert now[label][: len(was)] == was, label
        else:
            assert set(was) <= set(now[label]), label


@every_release
def test_a_stored_instance_and_its_plans_give_the_stored_figures(release):
    instance, was = fam.read(release / "instance"), summary(release / "results")
    profits = {
        "plan.csv": was["profit"],
        "results.xlsx": was["profit"],
        "alternative_1.csv": was["alternatives"][0]["profit"],
    }
    for name, profit in profits.items():
        assert fam.evaluate(instance, release / "results" / name).profit == pytest.approx(
            profit, 1e-5
        )


def test_an_instance_that_was_written_or_calibrated_gives_the_stored_figures():
    written = fam.evaluate(SECOND / "written", SECOND / "results")
    assert written.profit == pytest.approx(summary(SECOND / "results")["profit"], 1e-5)
    calibrated = fam.read(SECOND / "calibration")
    assert calibrated.itineraries.demand.sum() == pytest.approx(
        summary(SECOND / "calibration")["demand"]
    )


@every_release
def test_results_keep_their_files_columns_and_keys(cli, tmp_path, release):
    out, was = shutil.copytree(release / "results", tmp_path / "out"), release / "results"
    options = "--out", out, "--alternatives", 1, "--workbook", "--iterations", 1, "--threads", 1
    if release == SECOND:  # with these fleets, its maintenance is much quicker to plan
        options += "--aircraft", "S76=1", "--aircraft", "S138=2"
    assert cli("solve", release / "instance", *options).exit_code == 0
    assert set(names_in(out)) >= set(names_in(was))
    assert summary(out).keys() >= summary(was).keys()
    assert summary(out)["settings"].keys() >= summary(was).get("settings", {}).keys()
    for path in was.glob("*.csv"):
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


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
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


@pytest.mark.usefixtures("workers_in_process")
def test_a_stored_batch_with_shifts_and_ferries_resumes(tmp_path):
    out, candidates = shutil.copytree(SECOND / "batch", tmp_path / "out"), SECOND / "candidates"
    ranking = fam.batch(
        SECOND / "instance", sorted(candidates.iterdir()), out=out, iterations=2, workers=1
    )
    assert ranking.resumed == 2
    now, was = (pd.read_csv(folder / "ranking.csv") for folder in (out, SECOND / "batch"))
    figures = was.columns.drop("why")
    pd.testing.assert_frame_equal(now.iloc[:, : was.shape[1]][figures], was[figures])
    causes = zip(now["why"], was["why"].str.partition(";")[0], strict=True)
    assert all(why.startswith(stored) for why, stored in causes)


@pytest.mark.parametrize(
    "folder",
    [
        *(STORED / kind for kind in ("results", "batch")),
        *(SECOND / kind for kind in ("results", "batch", "evaluation", "diff", "calibration")),
    ],
    ids=lambda folder: f"{folder.parent.name}/{folder.name}",
)
def test_stored_results_open_whole(folder):
    opened = fam.read_results(folder)
    assert opened.summary() == summary(folder)
    assert {name: table.shape for name, table in opened.tables().items()} == {
        path.stem: pd.read_csv(path).shape for path in folder.glob("*.csv")
    }


def test_ids_in_a_stored_instance_open_as_text():
    fleets = fam.read_results(SECOND / "calibration").tables()["fleets"]
    assert fleets["ssim_type"].tolist() == ["CR9", "319"]


def test_a_run_that_repeats_a_stored_one_has_the_same_inputs():
    again = fam.evaluate(SECOND / "instance", SECOND / "results", fares=1.1)
    difference = fam.diff(SECOND / "evaluation", again)
    assert difference.inputs.query("name != 'version'").empty
    assert difference.profit_change == pytest.approx(0, abs=0.01)


def test_stored_results_can_be_compared_with_new_ones(cli, tmp_path):
    old = fam.read_results(STORED / "results")
    fam.evaluate(STORED / "instance", old, fares=1.1).write(tmp_path / "new")
    result = cli("diff", STORED / "results", tmp_path / "new", "--json", "--out", tmp_path / "diff")
    assert "recorded no inputs" in result.stderr
    assert json.loads(result.stdout)["causes"] == pytest.approx(
        {"passengers": 0, "fares": 0.1 * old.revenue, "operating cost": 0}, abs=1e-5 * old.revenue
    )
    assert "BGO-TRD" in cli("diff", STORED / "results", STORED / "results").stdout
