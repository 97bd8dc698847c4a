"""A folder holds one run, or is as it was."""

import json
import os
import shutil
import time
from pathlib import Path

import pytest

import fam
from fam.store import run_files
from tests.conftest import ROOT, table_writer
from tests.fam.ingest.aids import heard

pytestmark = pytest.mark.usefixtures("one_thread")

TINY = ROOT / "instances/tiny"
SCENARIOS = "scenario,weight,factor\nlow,1,0.5\nhigh,1,1.5"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture(scope="module")
def full_run(cli, tmp_path_factory):
    """The folder of a run that wrote all that `solve` can."""
    parent = tmp_path_factory.mktemp("run")
    options = "--alternatives", 2, "--iterations", 0, "--workbook", "--out", parent / "out"
    assert cli("solve", table_writer(parent)(scenarios=SCENARIOS), *options).exit_code == 0
    assert (parent / "out/alternative_2.csv").exists()
    return parent / "out"


@pytest.fixture
def out(full_run, tmp_path):
    return shutil.copytree(full_run, tmp_path / "out")


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_each_command_replaces_the_one_before_and_leaves_the_users_files(cli, files, out, tmp_path):
    own = {"notes.txt": b"mine", "alternative_9.csv": b"leg,fleet\n", "plans/a.csv": b"leg,fleet\n"}
    (out / "plans").mkdir()
    for name, content in own.items():
        (out / name).write_bytes(content)
    commands = [
        ("solve", TINY),
        ("price", TINY, "--workbook"),
        ("compare", TINY, "--oracles", "leg,flow", "--samples", 4, "--time-limit", "inf"),
        ("batch", TINY, files(), "--value-only", "--workers", 1, "--workbook"),
        ("evaluate", TINY),
    ]
    for n, command in enumerate(commands):
        assert [cli(*command, "--out", to).exit_code for to in (out, tmp_path / str(n))] == [0, 0]
        assert contents(out).keys() == {*contents(tmp_path / str(n)), *own}
    assert contents(out).items() >= own.items()


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_a_batch_leaves_no_plan_of_a_candidate_that_has_gone(files, tmp_path):
    one, other, options = files(), files(), {"out": tmp_path / "out", "value_only": True}
    fam.batch(TINY, [one, other], workers=1, **options)
    ranking = fam.batch(TINY, [one], workers=1, **options)
    ranking.write(tmp_path / "out")
    plans = {name for name in contents(tmp_path / "out") if name.startswith("plans/")}
    assert plans == {row["plan_file"] for row in (ranking.base, *ranking.candidates)}


@pytest.mark.parametrize("plan", ["plan.csv", "alternative_2.csv", "results.xlsx"])
def test_a_plan_given_as_input_stays(tiny, out, plan):
    before = contents(out)[plan]
    fam.evaluate(tiny, out / plan).write(out)
    assert contents(out)[plan] == before
    assert contents(out).keys() == {
        *("route_results.csv", "fleet_results.csv"),
        plan,
        "leg_results.csv",
        "itinerary_results.csv",
        "summary.json",
    }


@pytest.mark.slow
@pytest.mark.parametrize("age", [0, 3600])
def test_files_that_were_edited_are_kept_whatever_their_date(tiny, out, age):
    for name in ("plan.csv", "alternative_1.csv"):
        (out / name).write_text("leg,fleet\nmine,mine\n")
        os.utime(out / name, (time.time() - age,) * 2)
    os.utime(out / "results.xlsx", (time.time() + 3600,) * 2)
    with pytest.warns(fam.InputWarning, match=r"is kept as (plan|alternative_1).kept.csv"):
        fam.solve(tiny).write(out)
    mine = [name for name, content in contents(out).items() if b"mine,mine" in content]
    assert sorted(mine) == ["alternative_1.kept.csv", "plan.kept.csv"]
    assert "results.xlsx" not in contents(out)


def test_a_summary_can_claim_nothing_outside_its_folder(tiny, out):
    (beside := out.with_name("mine.csv")).write_bytes(b"mine")
    listing = {"format_version": 1, "files": {"../mine.csv": run_files.digest(b"mine")}}
    (out / "summary.json").write_text(json.dumps(listing))
    heard(fam.solve(tiny).write, out)
    assert beside.exists()


def test_json_is_the_summary_that_was_written(cli, out):
    printed = cli("solve", TINY, "--out", out, "--json").stdout
    assert json.loads(printed) == json.loads((out / "summary.json").read_text())


@pytest.mark.slow
@pytest.mark.parametrize("step", ["fsync", "replace"])
def test_a_write_that_fails_at_any_point_changes_nothing(tiny, out, monkeypatch, step):
    solution, before, real = fam.solve(tiny), contents(out), getattr(os, step)

    def failing_once(*arguments):
        calls.append(arguments)
        if len(calls) == fatal:
            raise OSError("no space")
        return real(*arguments)

    monkeypatch.setattr(os, step, failing_once)
    monkeypatch.setattr(solution, "_report", lambda: "a page")
    for fatal in range(1, 100):  # noqa: B007
        calls = []
        try:
            solution.write(out)
            break
        except OSError:
            assert contents(out) == before
    assert fatal == len(calls) + 1 > 8


@pytest.mark.slow
def test_a_file_that_excel_holds_costs_neither_run(cli, out, monkeypatch, tmp_path):
    def as_on_windows(source, target):
        if out / "results.xlsx" in (Path(source), Path(target)):
            raise PermissionError(13, "Access is denied")
        return real(source, target)

    before, real = contents(out), os.replace
    monkeypatch.setattr(os, "replace", as_on_windows)
    monkeypatch.chdir(tmp_path)
    result = cli("solve", TINY, "--out", out)
    assert (result.exit_code, contents(out)) == (1, before)
    assert "If Excel or another program has it open" in result.stderr
    assert cli("check", TINY, "--plan", *tmp_path.glob("rescued-*/plan.csv")).exit_code == 0
