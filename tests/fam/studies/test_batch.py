import json
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import fam
from tests.conftest import ROOT, table_writer
from tests.workers_in_process import in_process

TINY = ROOT / "instances/tiny"
LEGS, FLEETS = ((TINY / f"{name}.csv").read_text() for name in ("legs", "fleets"))


@pytest.fixture
def candidates(files):
    return write_candidates(files)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """The outcome of those candidates with one worker, which nobody kills."""
    candidates = write_candidates(table_writer(tmp_path_factory.mktemp("candidates")))
    with in_process():
        return outcome(fam.batch(TINY, candidates, workers=1, iterations=1))


def write_candidates(files):
    made = {
        "same": files(None, legs=LEGS),
        "bigger": files(None, fleets=FLEETS.replace("Small,1,50", "Small,1,60")),
        "no-tromso": files(None, legs=LEGS.split("301")[0]),
        "one-way": files(None, legs=LEGS.split("302")[0]),
        "typo": files(None, legs=LEGS.replace("07:00", "7.00")),
        **{
            f"dearer-{n}": files(None, fleets=FLEETS.replace("3000", f"300{n}"))
            for n in range(1, 4)
        },
    }
    return [folder.rename(folder.with_name(name)) for name, folder in made.items()]


def outcome(ranking):
    return [(row["name"], row["status"], row.get("profit")) for row in ranking.candidates]


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_a_ranking_and_its_resumption(cli, candidates, tmp_path):
    def run(*more):
        return json.loads(
            cli(
                "batch",
                TINY,
                *candidates,
                "--out",
                tmp_path / "out",
                "--json",
                "--workers",
                1,
                "--iterations",
                1,
                *more,
            ).stdout
        )

    first = run()
    rows = {row["name"]: row for row in first["candidates"]}
    assert list(rows)[:3] == ["bigger", "same", "dearer-1"]
    assert (rows["same"]["profit"], rows["same"]["verdict"]) == (first["base"]["profit"], "same")
    assert [rows[name]["profit_change"] for name in ("bigger", "no-tromso")] == pytest.approx(
        [2000, -5000]
    )
    assert "OSL doesn't balance" in rows["one-way"]["reason"]
    assert (rows["typo"]["status"], "row 2" in rows["typo"]["reason"]) == ("bad_input", True)
    assert fam.evaluate(
        fam.read(TINY), tmp_path / "out" / rows["same"]["plan_file"]
    ).profit == pytest.approx(19_000)
    assert run() == first | {"resumed": 8}
    (candidates[1] / "fleets.csv").write_text(FLEETS.replace("Small,1,50", "Small,1,55"))
    (tmp_path / "out/state/dearer-1.json").write_text("{")
    assert run()["resumed"] == 6
    valued = run("--value-only")
    assert (valued["resumed"], valued["base"]["profit"]) == (0, pytest.approx(10_250))


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_the_regional_candidates(tmp_path):
    candidates = sorted((ROOT / "instances/candidates").iterdir())
    ranking = fam.batch(ROOT / "instances/regional", candidates, iterations=1, workers=1)
    table = ranking.table.set_index("name")
    assert table["rank"].notna().all()
    assert 0 < ranking.noise < -table.loc["drop-alesund", "profit_change"]
    best_known = pytest.approx(538_251 - 537_120, abs=ranking.noise / 2)
    assert table.loc["one-more-s150", "profit_change"] == best_known
    assert ranking.base["profit"] + ranking.noise >= 537_120
    assert table.loc["add-tromso", "itineraries_added"] > 2


@pytest.mark.slow
def test_a_killed_local_worker_loses_nothing(candidates, undisturbed):
    def kill_one(_):
        if not killed:
            workers = [
                p for p in psutil.Process().children() if "spawn_main" in " ".join(p.cmdline())
            ]
            killed.append(workers[0].kill())

    killed = []
    ranking = fam.batch(TINY, candidates, workers=2, iterations=1, progress=kill_one)
    assert outcome(ranking) == undisturbed
    assert killed


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_it_resumes_after_kill_9_and_leaves_no_workers(cli, candidates, tmp_path):
    arguments = "batch", TINY, *candidates, "--out", tmp_path / "out", "--json", "--iterations=1"
    command = [sys.executable, "-m", "fam", *arguments]
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while not (tmp_path / "out/state/same.json").exists():
            assert process.poll() is None
            time.sleep(0.005)
        workers = process.children()
        process.kill()
    assert workers
    _, alive = psutil.wait_procs(workers, timeout=3)
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)
    resumed = cli(*arguments, "--workers", 1)
    assert resumed.exit_code == 0
    summary = json.loads(resumed.stdout)
    assert summary["resumed"] >= 1
    assert len(summary["candidates"]) == 8


@pytest.fixture
def cluster(tmp_path):
    """A scheduler and two workers on loopback, in a folder of their own."""
    (home := tmp_path / "cluster").mkdir()
    dask, found = Path(sys.executable).with_name("dask"), home / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--scheduler-file",
        found,
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
    ]
    worker = [dask, "worker", *common, "--nthreads", "1", "--no-nanny"]
    commands = [dask, "scheduler", *common, "--port", "0"], worker, worker
    processes = [subprocess.Popen(c, cwd=home, stderr=subprocess.DEVNULL) for c in commands]
    try:
        from distributed import Client

        with Client(scheduler_file=str(found), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            address = client.scheduler.address
        yield address, processes[1]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_dask_with_a_killed_worker_gives_the_local_ranking(candidates, cluster, undisturbed):
    address, worker = cluster
    ranking = fam.batch(
        TINY, candidates, scheduler=address, iterations=1, progress=lambda _: worker.kill()
    )
    assert worker.wait() == -9
    assert outcome(ranking) == undisturbed


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.usefixtures("workers_in_process")
def test_a_candidate_may_change_the_days_of_operation(files, tmp_path):
    """Each day of the round trip earns 2 × (40 × 100 − 1,000)."""
    legs = """
    flight,origin,destination,departure,arrival,days
    XX1,OSL,BGO,07:00,08:00,{0}
    XX2,BGO,OSL,09:00,10:00,{0}
    """
    base = files(
        None,
        legs=legs.format(135),
        fleets="fleet,aircraft,seats,turn_minutes,cost_per_hour\nS,1,50,30,1000",
        itineraries="itinerary,legs,fare,demand,cv\nout,XX1,100,40,0\nback,XX2,100,40,0",
    )
    more, fewer = (files(None, legs=legs.format(days)) for days in (12345, "1.3...."))
    ranking = fam.batch(base, [more, fewer], out=tmp_path / "out", workers=1, iterations=1)
    assert [row["profit"] for row in ranking.candidates] == pytest.approx([30_000, 12_000])
