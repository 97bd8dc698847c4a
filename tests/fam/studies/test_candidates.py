"""A candidate gets the figure of the same tables written out in full, or says why not."""

import subprocess
import sys

import pandas as pd
import pytest

import fam
from fam.studies.batch.workers import LocalWorkers
from tests.conftest import ROOT
from tests.fam.demand.test_markets import candidate, demands
from tests.fam.ingest.aids import heard

TINY = ROOT / "instances/tiny"
LEGS, FLEETS = ((TINY / f"{name}.csv").read_text() for name in ("legs", "fleets"))
NO_RATES = "fleet,aircraft,seats,turn_minutes\nSmall,1,50,30\nLarge,1,100,45"
COSTS = "leg,Small,Large\n101,10,20\n102,10,20\n201,30,40\n202,30,40\n301,50,60\n302,50,60"
MARKETS = "origin,destination,share,demand,fare\n"


@pytest.mark.parametrize(
    ("before", "now", "demand", "fare"),
    [
        ("OSL,BGO,0.5,80,100", "OSL,BGO,0.5,160,100", 160, 100),
        ("OSL,BGO,0.5,40,50", "OSL,BGO,0.5,80,55", 160, 110),
        ("OSL,BGO,0.5,,", "OSL,BGO,0.5,30,120", 30, 120),
        ("OSL,BGO,0.5,80,100", "OSL,BGO,0.5,0,100", 0, 100),
        ("OSL,BGO,0.5,80,100", "OSL,BGO,0.9,,", 80, 100),
        (None, "OSL,BGO,0.5,160,", 160, 100),
    ],
)
def test_its_markets_move_the_itineraries_of_the_base(files, before, now, demand, fare):
    base = files(markets=MARKETS + before) if before else files()
    instance = heard(candidate, base, files(None, markets=MARKETS + now))[0].instance
    assert demands(instance) == pytest.approx(demands(fam.read(TINY)) | {"OSL-BGO": demand})
    assert instance.itineraries.fare[0] == pytest.approx(fare)


def test_a_market_that_only_the_candidate_sells(files):
    made = candidate(files(), files(None, markets=MARKETS + "TRD,TOS,0.5,12,300"))
    assert (made.added, demands(made.instance)["202>301"]) == (["202>301"], pytest.approx(12))


LONGER = LEGS.replace("11:00,13:00", "10:50,13:20")
TO_TRD = LEGS.replace("TOS", "TRD")


@pytest.mark.parametrize(
    ("fleets", "own", "costs", "note"),
    [
        (NO_RATES, {"legs": LONGER}, [62.5, 75], "scaled to the new block time"),
        (FLEETS, {"legs": LONGER}, [62.5, 75], "scaled to the new block time"),
        (FLEETS, {"fleets": FLEETS.replace("3000", "3300")}, [50, 66], "or rates"),
        (FLEETS, {"fleets": NO_RATES}, [50, 60], ""),
        (NO_RATES, {"fleets": FLEETS}, [50, 60], "not from the new rates"),
        (NO_RATES, {"legs": TO_TRD}, [60, 80], "those of the route in the base"),
        (FLEETS, {"legs": TO_TRD}, [4000, 6000], "from the rates, as the route is new"),
        (FLEETS, {"legs": LONGER, "costs": COSTS}, [50, 60], ""),
    ],
)
def test_costs_by_leg_follow_route_block_time_and_rates(files, fleets, own, costs, note):
    made = candidate(files(fleets=fleets, costs=COSTS), files(None, **own))
    assert made.instance.cost[4, :2] == pytest.approx(costs)
    assert note in " ".join(made.notes)


def test_a_route_with_no_cost_is_refused(files):
    with pytest.raises(fam.InputError, match="Leg 301 has no cost"):
        candidate(files(fleets=NO_RATES, costs=COSTS), files(None, legs=LEGS.replace("TOS", "BOO")))


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize(
    ("name", "beside"), [("fleets.cvs", {}), ("new.dat", {}), ("fleets.cvs", {"legs": LONGER})]
)
def test_a_file_that_is_not_read_is_the_reason(files, name, beside):
    (folder := files(None, **beside)).joinpath(name).write_text(FLEETS)
    with pytest.raises(fam.InputError, match=name):
        candidate(TINY, folder)


def test_tables_one_folder_down_are_the_reason(files):
    (inner := files(None) / "unzipped").mkdir()
    (inner / "fleets.csv").write_text(FLEETS)
    with pytest.raises(fam.InputError, match="unzipped/"):
        candidate(TINY, inner.parent)


def test_a_mapping_for_a_table_of_the_base_is_the_reason(files):
    with pytest.raises(fam.InputError, match="a table that the candidate doesn't have"):
        candidate(TINY, files(None, toml="[fleets]\ncost_per_departure = 400"))


PRICED_LEGS = "\n".join(
    f"{row},{'9,9' if n else 'Small,Large'}" for n, row in enumerate(LEGS.split())
)


@pytest.mark.parametrize(
    ("own", "note"),
    [
        ({"markets": MARKETS + "OSL,TRD,0.5,,"}, "have no row keep their itineraries' demand"),
        ({"markets": MARKETS + "OSL,BGO,0.9,80,100"}, "only have another share"),
        ({"legs": PRICED_LEGS}, "costs under Small, Large aren't used"),
        ({"fleets": FLEETS.replace("3000", "0")}, "not from the new rates"),
    ],
)
def test_a_change_that_moves_no_figure_is_explained(files, own, note):
    base = files(markets=MARKETS + "OSL,BGO,0.5,80,100", costs=COSTS)
    made, said = heard(candidate, base, files(None, **own))
    assert note in " ".join([said, *made.notes])


@pytest.mark.parametrize("own", [{}, {"itineraries": (TINY / "itineraries.csv").read_text()}])
def test_a_weekly_candidate_may_fly_every_day(files, own):
    head, *rows = LEGS.split()
    some, all_days = (
        "\n".join([f"{head},days", *(f"{row},{days}" for row in rows)])
        for days in ("123456", "1234567")
    )
    made, _ = heard(candidate, files(legs=some), files(None, legs=all_days, **own))
    assert fam.evaluate(made.instance).profit == pytest.approx(7 * 10_250)


@pytest.mark.slow
def test_a_plain_script_runs_once(files, tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import sys, fam\nprint(fam.batch(sys.argv[1], sys.argv[2:], value_only=True).base['cost'])"
    )
    command = [sys.executable, script, TINY, files()]
    assert subprocess.run(command, capture_output=True, text=True).stdout == "22000.0\n"


def test_a_week_is_not_ranked_against_a_day(files):
    head, *rows = LEGS.split()
    week = "\n".join([f"{head},days", *(f"{row},123456." for row in rows)])
    with pytest.raises(fam.InputError, match="The base is a day and this is a week"):
        candidate(TINY, files(None, legs=week))
    with pytest.raises(fam.InputError, match="The base is a week and this is a day"):
        candidate(files(legs=week), files(None, legs=LEGS))


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_a_candidate_that_is_a_trifle_worse_is_never_called_better(files, regional, tmp_path):
    """Its search finds plans that the base's didn't."""
    head, *rows = (ROOT / "instances/regional/fleets.csv").read_text().split()
    dearer = [
        files(None, fleets="\n".join([head, *(f"{row}.0{n}" for row in rows)])) for n in (1, 2)
    ]
    ranking = fam.batch(
        ROOT / "instances/regional",
        dearer,
        iterations=2,
        out=tmp_path / "out",
        full=True,
        workers=1,
    )
    for cents, row in enumerate(ranking.candidates, 1):
        truly = -0.01 * cents * len(regional.legs)
        assert row["profit_change"] == pytest.approx(truly, abs=ranking.noise)
        assert row["verdict"] == ("worse" if ranking.noise < -truly else "within noise")
        on_base = fam.evaluate(regional, tmp_path / "out" / row["plan_file"]).profit
        assert on_base <= ranking.base["profit"] + ranking.noise
        own, base = (pd.read_csv(tmp_path / "out" / r["plan_file"]) for r in (row, ranking.base))
        assert row["refleeted_legs"] == own["leg"][own["fleet"] != base["fleet"]].tolist()


@pytest.mark.slow
def test_nothing_leaks(files, tmp_path):
    command = [sys.executable, "-m", "fam", "batch", TINY, files(), "--out", tmp_path / "out"]
    command += ["--iterations", "1", "--workers", "1"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert said.strip() == f"Results are in {tmp_path / 'out'}."


def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    assert LocalWorkers(None, 128)._count == 61


@pytest.mark.parametrize(("proven", "status"), [(True, "infeasible"), (False, "no_plan_found")])
def test_only_a_proof_makes_a_candidate_infeasible(monkeypatch, proven, status):
    from fam.ingest.sheets.sources import Bundle
    from fam.studies.batch import searches, solving, task
    from fam.studies.batch.job import Job, Task

    def fail(*_, **__):
        raise fam.InfeasibleError(["Why."], proven)

    monkeypatch.setattr(solving, "optimise", fail)
    job = Job(Bundle.at(ROOT / "instances/tiny").packed(), {}, "flow", None, 1, 0, False, None)
    row = task.run_task(job, None, Task("base"))
    assert (row["status"], searches._as_error(row).proven) == (status, proven)


def test_legs_that_are_numbered_anew_keep_their_demand_and_costs_beside_an_edit(files):
    """Every id has moved up by two rows, and the trip to Tromsø is gone."""
    head, *rows = LEGS.split()
    rolled = [f"{later[:3]}{row[3:]}" for row, later in zip(rows[:4], rows[2:], strict=True)]
    base = files(fleets=NO_RATES, costs=COSTS)
    made, kept = (
        candidate(base, files(None, legs="\n".join([head, *each]))) for each in (rolled, rows[:4])
    )
    assert demands(made.instance) == demands(kept.instance)
    assert made.instance.cost.tolist() == kept.instance.cost.tolist()
    assert "Legs dropped: 301, 302. Legs with another id" in " ".join(made.notes)
