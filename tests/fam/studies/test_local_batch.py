"""Small changes to a network of 277 legs are re-solved locally, from a plan that is given."""

import numpy as np
import pandas as pd
import pytest

import fam
from benchmarks.round_trips import write_round_trips
from fam.ingest.sheets.sources import Bundle
from fam.studies.batch.job import BaseResult, Job, Task
from fam.studies.batch.task import run_task
from tests.conftest import ROOT
from tests.fam.demand.test_markets import candidate

pytestmark = [
    pytest.mark.slow,
    pytest.mark.filterwarnings("ignore::fam.InputWarning"),
    pytest.mark.usefixtures("one_thread"),
]
EXACT = "fee", "shuffled", "legs-renamed", "all-renamed"


def read(folder, table):
    return pd.read_csv(folder / f"{table}.csv", dtype=str, keep_default_na=False)


def write(folder, **tables):
    folder.mkdir()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


def exact_changes(base, root):
    legs, fleets, sold = (read(base, name) for name in ("legs", "fleets", "itineraries"))
    fee = fleets.assign(cost_per_departure=fleets["cost_per_departure"].astype(float) + 2)
    shuffled = {"legs": legs.sample(frac=1, random_state=0), "fleets": fleets[::-1]}
    renamed = legs.assign(leg="x" + legs["leg"])
    in_paths = sold.assign(legs="x" + sold["legs"].str.replace(">", ">x"))
    return [
        write(root / "fee", fleets=fee),
        write(root / "shuffled", **shuffled, itineraries=sold.sample(frac=1, random_state=0)),
        write(root / "legs-renamed", legs=renamed),
        write(
            root / "all-renamed",
            legs=renamed.assign(fleet="x" + legs["fleet"]),
            fleets=fleets.assign(fleet="x" + fleets["fleet"]),
            itineraries=in_paths,
        ),
    ]


@pytest.fixture(scope="module")
def trips(medium_folder, tmp_path_factory):
    """A round trip dropped and one retimed, twice each."""
    folders = write_round_trips(medium_folder, tmp_path_factory.mktemp("trips"), 6)
    return [folder for folder in folders if not folder.name.startswith("add")]


@pytest.fixture(scope="module")
def solved(medium):
    return fam.solve(medium, iterations=4, threads=1)


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    return tmp_path_factory.mktemp("ranking")


@pytest.fixture(scope="module")
def ranking(medium_folder, trips, solved, out, tmp_path_factory):
    folders = [*exact_changes(medium_folder, tmp_path_factory.mktemp("exact")), *trips]
    return fam.batch(medium_folder, folders, plan=solved, iterations=0, workers=1, out=out)


def local_row(base, folder, plan, seed=0, **settings):
    """Run a candidate's task in this process."""
    plan = dict(zip(plan["leg"], plan["fleet"], strict=True))
    job = Job(Bundle.at(base).packed(), settings, "flow", None, 1, seed, False, plan)
    start = BaseResult({"notes": [], "aircraft": {}}, plan)
    return run_task(job, start, Task(folder.name, Bundle.at(folder).packed(), local=True))


@pytest.mark.parametrize("is_best", [True, False])
def test_a_good_plan_for_the_base_is_kept_and_a_poor_one_improved(tiny, is_best):
    plan = (fam.solve if is_best else fam.evaluate)(tiny).plan
    plan, files = dict(plan.to_numpy()), Bundle.at(ROOT / "instances/tiny").packed()
    row = run_task(Job(files, {}, "flow", None, 3, 0, False, plan), None, Task("base", local=True))
    assert (row["status"] == "given", row["profit"]) == (is_best, pytest.approx(19_000))


def test_a_change_whose_effect_is_known_comes_out_exactly(ranking, medium):
    table = ranking.table.set_index("name").loc[list(EXACT)]
    assert table["profit_change"].tolist() == pytest.approx([-2 * len(medium.legs), 0, 0, 0], abs=1)
    assert table["verdict"].tolist() == ["worse", "same", "same", "same"]
    assert set(table["refleeted_legs"]) == {""}


def test_a_round_trip_changes_few_legs_and_its_parts_add_up(
    ranking, medium_folder, trips, solved, out
):
    rows, old_fleet = {r["name"]: r for r in ranking.candidates}, solved.plan.set_index("leg")
    flown = [folder for folder in trips if "reason" not in rows[folder.name]]
    assert any(rows[folder.name]["refleeted_legs"] for folder in flown)
    for folder in flown:
        row, instance = rows[folder.name], candidate(medium_folder, folder).instance
        result = fam.evaluate(instance, out / row["plan_file"])
        assert (row["search"], result.feasible) == ("local", True)
        assert row["profit_change"] == pytest.approx(result.profit - solved.profit)
        unchanged = old_fleet.loc[list(instance.legs.ids)].reset_index()
        changed = result.plan["leg"][result.plan["fleet"] != unchanged["fleet"]].tolist()
        assert row["refleeted_legs"] == changed
        assert len(changed) < len(instance.legs) / 3
        assert all(leg in row["why"] for leg in changed[:10])
        before = fam.evaluate(instance, unchanged)
        assert row["refleeting"] == pytest.approx(result.profit - before.profit, abs=1e-3)
        routes = before.routes.set_index("route")["profit"].sub(
            solved.routes.set_index("route")["profit"], fill_value=0
        )
        edited = pd.concat([read(medium_folder, "legs"), read(folder, "legs")])
        ends = edited.drop_duplicates(keep=False)[["origin", "destination"]].iloc[0]
        own = routes["-".join(sorted(ends))]
        assert (row["own_routes"], row["other_routes"]) == pytest.approx((own, routes.sum() - own))


def test_a_result_depends_on_neither_the_seed_nor_earlier_tasks(
    ranking, medium_folder, trips, solved
):
    row = next(row for row in ranking.candidates if row["name"] == trips[2].name)
    assert local_row(medium_folder, trips[2], solved.plan, seed=7)["profit"] == row["profit"]


def test_a_gain_that_the_base_could_have_too_is_not_credited(medium_folder, medium, files):
    """The leg-based plan leaves gains everywhere. Locking a leg to its fleet there adds none."""
    legs, plan = read(medium_folder, "legs"), fam.solve(medium, iterations=0).plan
    legs.loc[0, "lock"] = plan["fleet"][0]
    folder = files(None, legs=legs.to_csv(index=False))
    base = fam.evaluate(medium, plan)
    row = local_row(medium_folder, folder, plan)
    assert row["search"] == "local"
    reference = row.get("reference", {"profit": base.profit})["profit"]
    assert row["profit"] - reference == pytest.approx(0, abs=1)


def test_a_new_aircraft_gets_a_search_of_the_whole_network(medium_folder, solved, tmp_path):
    fleets = read(medium_folder, "fleets")
    fleets.loc[0, "aircraft"] = str(int(fleets["aircraft"][0]) + 1)
    row = local_row(medium_folder, write(tmp_path / "more", fleets=fleets), solved.plan)
    assert row["search"] == "full"
    assert row["profit"] >= solved.profit


def test_the_rules_hold_in_a_local_resolve(medium_folder, medium, trips):
    rules, current = {"max_changes": 3, "purity_cost": 50}, fam.evaluate(medium).plan
    row = local_row(medium_folder, trips[0], current, **rules)
    instance = candidate(medium_folder, trips[0]).instance
    result = fam.evaluate(instance, row["plan"], **rules)
    assert (row["search"], result.feasible) == ("local", True)
    assert row["profit"] == pytest.approx(result.profit)


@pytest.mark.parametrize("start", ["folder", "result", "plan alone"])
def test_solve_answers_a_small_edit_with_few_changes(
    medium_folder, ranking, trips, solved, tmp_path, start
):
    instance = candidate(medium_folder, trips[0]).instance
    if start == "folder":
        solved.write(tmp_path)
    given = {"folder": tmp_path, "result": solved, "plan alone": solved.plan}[start]
    with pytest.warns(fam.InputNote, match="only the legs near that"):
        solution = fam.solve(instance, start=given)
    old = solved.plan.set_index("leg")["fleet"][list(instance.legs.ids)].to_numpy()
    assert np.mean(solution.plan["fleet"] != old) < 1 / 3
    in_batch = next(row for row in ranking.candidates if row["name"] == trips[0].name)
    assert solution.profit == pytest.approx(in_batch["profit"], abs=in_batch["noise"])


def test_solve_searches_the_whole_network_with_no_edit_or_if_asked(
    medium_folder, medium, trips, solved, tmp_path
):
    edited = candidate(medium_folder, trips[0]).instance
    legs = read(trips[0], "legs").assign(optional="yes")
    all_optional = candidate(medium_folder, write(tmp_path / "optional", legs=legs)).instance
    for instance, options in ((medium, {}), (edited, {"full": True}), (all_optional, {})):
        solution = fam.solve(instance, start=solved, iterations=0, **options)
        assert solution.iterations["step"].tolist() == ["start"]
