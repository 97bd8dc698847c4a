"""Whatever ends a run, its folder holds the earlier run whole, or a plan that can be flown."""

import json
import os
import random
import signal
import subprocess
import sys
import time

import pytest

import fam
from fam.search.loop import improve
from tests.conftest import ROOT
from tests.fam.store.test_run_folder import contents

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it sends POSIX signals")

REGIONAL = ROOT / "instances/regional"
SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP", "SIGKILL"]
ROUNDS = int(os.environ.get("FAM_SIGNAL_ROUNDS", "1"))
NO_HANG = 60
SAY_READY = """
import sys, fam.cli.app
fam.cli.app._options = lambda: print("ready", file=sys.stderr)
"""


def start(*arguments, patch="", **options):
    code = f"{patch}\nfrom fam.cli import main; main()"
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


@pytest.mark.parametrize("round", range(ROUNDS))
@pytest.mark.parametrize("name", SIGNALS)
def test_solve_stopped_at_random(regional, tiny, tmp_path, name, round):
    rng = random.Random(f"{name} {round}")
    fam.solve(tiny, alternatives=1).write(tmp_path, workbook=True)
    earlier = shown(tmp_path)
    patch = SAY_READY + (
        "import fam.cli.keeping as k; k._WORTH_KEEPING = 1\n"
        "import fam.search.stopping as s; s.Stopping.no_gain_since = lambda *_: False"
    )
    for moment in (rng.uniform(0, 1.5), rng.uniform(1.5, 4)):
        run = start("solve", REGIONAL, "--iterations", 10**6, "--out", tmp_path, patch=patch)
        until(run, "ready")
        time.sleep(moment)
        stop(run, name)
        if shown(tmp_path) != earlier:
            assert can_be_flown(regional, tmp_path / "plan.csv")
            assert not shown(tmp_path).keys() & {"alternative_1.csv", "results.xlsx"}


@pytest.mark.parametrize("round", range(ROUNDS))
@pytest.mark.parametrize("name", SIGNALS)
def test_batch_stopped_at_random(tmp_path, name, round):
    candidates = sorted((ROOT / "instances/candidates").iterdir())
    fam.batch(REGIONAL, candidates[:1], out=tmp_path, value_only=True, workers=1)
    earlier = shown(tmp_path)
    run = start("batch", REGIONAL, *candidates, "--out", tmp_path, patch=SAY_READY)
    until(run, "ready")
    time.sleep(random.Random(f"{name} {round}").uniform(0, 5))
    stop(run, name)
    assert shown(tmp_path) == earlier


@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP", "SIGKILL"])
def test_the_plan_that_was_found_is_kept(regional, tmp_path, name):
    run = start("solve", REGIONAL, "--iterations", 500, "--out", tmp_path)
    until(run, "leg-based")
    stop(run, name)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["status"] == ("unfinished" if name == "SIGKILL" else "interrupted")
    assert fam.evaluate(regional, tmp_path / "plan.csv").profit == pytest.approx(
        summary["profit"], 1e-12
    )


def test_a_closed_terminal_loses_nothing(regional, tmp_path):
    import pty

    ours, theirs = pty.openpty()
    run = start("solve", REGIONAL, "--iterations", 500, stdout=theirs, stderr=theirs, cwd=tmp_path)
    os.close(theirs)
    heard = b""
    while b"leg-based" not in heard:
        heard += os.read(ours, 4096)
    os.close(ours)
    time.sleep(0.5)
    run.send_signal(signal.SIGHUP)
    assert run.wait(NO_HANG) == 130
    assert can_be_flown(regional, *tmp_path.glob("interrupted-*/plan.csv"))


def test_work_that_never_listens_is_ended_with_its_plan(regional, tmp_path):
    patch = (
        "import fam.cli.stopping as s, fam.search.pricing as p, time; s._GRACE_SECONDS = 0.5\n"
        "p.Pricing.prices = lambda *_: time.sleep(1000)"
    )
    run = start("solve", REGIONAL, patch=patch, cwd=tmp_path)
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
