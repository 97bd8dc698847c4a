"""Whatever ends a run, its folder holds the earlier run whole, or a plan that can be flown."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import pytest

import fam
from fam.search.loop import improve
from tests.conftest import ROOT
from tests.fam.store.test_run_folder import contents
from tests.workers_in_process import in_process

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

REGIONAL = ROOT / "instances/regional"
CANDIDATES = sorted((ROOT / "instances/candidates").iterdir())
ONLY_IN_EARLIER_SOLVE = {"alternative_1.csv", "results.xlsx"}
SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"]
ROUNDS = int(os.environ.get("FAM_SIGNAL_ROUNDS", "1"))
NO_HANG = 60
SAY_READY = {"fam.cli.app._options": "lambda: print('ready', file=sys.stderr)"}


def start(*arguments, patch=None, **options):
    """Run a command in a new process. `patch` maps names, which must exist, to their new code."""
    lines = [f"mock.patch({name!r}, {value}).start()" for name, value in (patch or {}).items()]
    imports = "import sys, time; from unittest import mock"
    code = "\n".join([imports, *lines, "from fam.cli import main; main()"])
    command = [sys.executable, "-c", code, *map(str, arguments)]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen(command, start_new_session=True, **pipes | options)


def until(run, words):
    assert any(words in line for line in run.stderr)


def stop(run, name):
    """As `timeout` does: the process, and then its whole group. Returns what it still said."""
    run.send_signal(getattr(signal, name))
    os.killpg(run.pid, getattr(signal, name))
    said = run.communicate(timeout=NO_HANG)[1]
    assert run.returncode == (-9 if name == "SIGKILL" else 130), said
    assert "Traceback" not in said
    assert "leaked" not in said
    return said


def can_be_flown(instance, plan):
    return fam.check(instance, plan).feasible


def shown(folder):
    return {n: c for n, c in contents(folder).items() if not n.startswith((".", "state/"))}


@pytest.fixture(scope="module")
def earlier_solve(tiny, tmp_path_factory):
    folder = tmp_path_factory.mktemp("solve")
    fam.solve(tiny, alternatives=1, iterations=0).write(folder, workbook=True)
    assert shown(folder).keys() >= ONLY_IN_EARLIER_SOLVE
    return folder


@pytest.fixture(scope="module")
def earlier_batch(tmp_path_factory):
    folder = tmp_path_factory.mktemp("batch")
    with in_process():
        fam.batch(REGIONAL, CANDIDATES[:1], out=folder, value_only=True, workers=1)
    return folder


def start_endless_solve(earlier, out):
    """Start a solve into a copy of the earlier run's folder, which it may replace after 1 s."""
    shutil.copytree(earlier, out)
    patch = SAY_READY | {
        "fam.cli.plan_saver._OVERWRITE_AFTER_SECONDS": "1",
        "fam.search.stopping.Stopping.no_gain_since": "lambda *_: False",
    }
    run = start("solve", REGIONAL, "--iterations", 10**6, "--out", out, patch=patch, cwd=out.parent)
    until(run, "ready")
    return run


def assert_holds_only_a_new_plan(regional, out):
    plan = fam.evaluate(regional, out / "plan.csv")
    assert plan.feasible
    assert plan.profit >= fam.evaluate(regional).profit
    assert not shown(out).keys() & ONLY_IN_EARLIER_SOLVE


@pytest.mark.slow
@pytest.mark.parametrize("round", range(ROUNDS))
@pytest.mark.parametrize("name", SIGNALS)
def test_solve_stopped_as_it_starts(regional, earlier_solve, tmp_path, name, round):
    """Either outcome is right here. The next test makes sure of the second."""
    run = start_endless_solve(earlier_solve, out := tmp_path / "out")
    time.sleep(random.Random(f"{name} {round}").uniform(0, 1.5))
    stop(run, name)
    if shown(out) != shown(earlier_solve):
        assert_holds_only_a_new_plan(regional, out)


@pytest.mark.slow
@pytest.mark.parametrize("round", range(ROUNDS))
@pytest.mark.parametrize("name", SIGNALS)
def test_solve_stopped_after_it_replaced_a_run(regional, earlier_solve, tmp_path, name, round):
    run = start_endless_solve(earlier_solve, out := tmp_path / "out")
    deadline = time.monotonic() + NO_HANG
    while (out / "results.xlsx").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    replaced_while_running = not (out / "results.xlsx").exists()
    time.sleep(random.Random(f"{name} {round}").uniform(0.2, 1.5))
    stop(run, name)
    assert replaced_while_running
    assert_holds_only_a_new_plan(regional, out)
    status = json.loads((out / "summary.json").read_text())["status"]
    assert status == ("unfinished" if name == "SIGKILL" else "interrupted")


@pytest.mark.slow
@pytest.mark.parametrize("round", range(ROUNDS))
@pytest.mark.parametrize("name", SIGNALS)
def test_batch_stopped_at_random(earlier_batch, tmp_path, name, round):
    out = shutil.copytree(earlier_batch, tmp_path / "out")
    workers = "--workers", 2 if name == "SIGINT" else 1
    run = start("batch", REGIONAL, *CANDIDATES, *workers, "--out", out, patch=SAY_READY)
    until(run, "ready")
    time.sleep(random.Random(f"{name} {round}").uniform(0, 5))
    stop(run, name)
    assert shown(out) == shown(earlier_batch)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_the_plan_that_was_found_is_kept(regional, tmp_path, name):
    run = start("solve", REGIONAL, "-v", "--iterations", 500, "--out", tmp_path)
    until(run, "leg-based")
    stop(run, name)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["status"] == ("unfinished" if name == "SIGKILL" else "interrupted")
    assert fam.evaluate(regional, tmp_path / "plan.csv").profit == pytest.approx(
        summary["profit"], 1e-12
    )


@pytest.mark.slow
def test_a_closed_terminal_loses_nothing(regional, tmp_path):
    import pty

    ours, theirs = pty.openpty()
    run = start(
        "solve", REGIONAL, "-v", "--iterations", 500, stdout=theirs, stderr=theirs, cwd=tmp_path
    )
    os.close(theirs)
    heard = b""
    while b"leg-based" not in heard:
        heard += os.read(ours, 4096)
    os.close(ours)
    time.sleep(0.5)
    run.send_signal(signal.SIGHUP)
    assert run.wait(NO_HANG) == 130
    assert can_be_flown(regional, *tmp_path.glob("interrupted-*/plan.csv"))


@pytest.mark.slow
def test_work_that_never_listens_is_ended_with_its_plan(regional, tmp_path):
    patch = {
        "fam.cli.stopping._GRACE_SECONDS": "0.5",
        "fam.search.pricing.Pricing.reprice": "lambda *_: time.sleep(1000)",
    }
    run = start("solve", REGIONAL, "-v", patch=patch, cwd=tmp_path)
    until(run, "leg-based")
    time.sleep(0.3)
    assert "The best plan so far is in" in stop(run, "SIGTERM")
    assert can_be_flown(regional, *tmp_path.glob("rescued-*/plan.csv"))


def test_ctrl_c_stops_a_comparison(cli, monkeypatch):
    def interrupted(*arguments):
        signal.raise_signal(signal.SIGINT)
        return improve(*arguments)

    monkeypatch.setattr("fam.search.run.improve", interrupted)
    result = cli("compare", ROOT / "instances/tiny", "--oracles", "flow,leg", "--samples", 4)
    assert (result.exit_code, "Solving under leg" in result.stderr) == (130, False)


def test_running_out_of_memory_is_named_and_keeps_the_plan(cli, tiny, monkeypatch, tmp_path):
    monkeypatch.setattr("fam.search.run.improve", lambda *_: bytearray(2**60))
    result = cli("solve", ROOT / "instances/tiny", "--out", tmp_path)
    assert (result.exit_code, "Out of memory." in result.stderr) == (1, True)
    assert can_be_flown(tiny, tmp_path / "plan.csv")
