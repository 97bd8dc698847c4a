"""Flags, DataFrames and edited files are three ways to one instance."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import fam
from tests.conftest import ROOT

WHAT_IF = {"demand": 0.9, "fares": 1.05, "costs": 1.1, "aircraft": ["S50=+1", "S78=4"]}
FLAGS = "--demand 0.9 --fares 1.05 --costs 1.1 --aircraft S50=+1 --aircraft s78=4"

pytestmark = [
    pytest.mark.filterwarnings("ignore:The (current )?plan can't be flown"),
    pytest.mark.usefixtures("one_thread"),
]


def frames(folder):
    return {path.stem: pd.read_csv(path) for path in folder.glob("*.csv")}


def edited(tables):
    tables = {name: table.copy() for name, table in tables.items()}
    factors = {"demand": 0.9, "fare": 1.05, "cost": 1.1, "cost_per_hour": 1.1}
    for table in tables.values():
        for column in set(table) & {*factors, "cost_per_departure"}:
            table[column] = table[column] * factors.get(column, 1.1)
    tables["fleets"].loc[:1, "aircraft"] = 7, 4
    return tables


def saved(tables, folder):
    folder.mkdir()
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture(params=["itineraries", "markets alone", "some cv and costs by leg"])
def tables(request):
    tables = frames(ROOT / "instances/regional")
    if request.param == "markets alone":
        del tables["itineraries"], tables["recapture"]
    elif request.param != "itineraries":
        sold = tables["itineraries"]
        sold.loc[::3, "demand"], sold.loc[::2, "cv"] = 5.2, 0.3  # the default steps at 5
        first = tables["legs"][["leg", "fleet"]][:9]
        tables["costs"] = first.assign(cost=4321.0)
    return tables


@pytest.mark.slow
def test_flags_frames_and_edited_files_give_the_same_figures(tables, cli, tmp_path):
    folder, changed = saved(tables, tmp_path / "as is"), edited(tables)
    expected = fam.evaluate(saved(changed, tmp_path / "edited"))
    plain = fam.read(folder)
    (with_toml := shutil.copytree(folder, tmp_path / "toml") / "instance.toml").write_text(
        'demand = 0.9\nfares = 1.05\ncosts = 1.1\naircraft = { S50 = "+1", S78 = 4 }'
    )
    plain.with_settings(**WHAT_IF).write(tmp_path / "written")
    ways = [
        plain.replace(**WHAT_IF),
        fam.read(folder, demand=3, costs=0.5, aircraft="S50=-2").with_settings(**WHAT_IF),
        fam.read(with_toml.parent),
        fam.read(tmp_path / "written"),
        fam.from_tables(**changed),
        plain.replace(**edited(plain.tables)),
    ]
    assert expected.profit != pytest.approx(fam.evaluate(plain).profit, 0.01)
    for instance in ways:
        result = fam.evaluate(instance)
        assert (result.revenue, result.cost) == pytest.approx(
            (expected.revenue, expected.cost), 1e-9
        )
        assert result.violations == expected.violations != ()
    summary = json.loads(cli("evaluate", folder, *FLAGS.split(), "--json").stdout)
    assert summary["profit"] == pytest.approx(expected.profit, 1e-9)


@pytest.mark.slow
def test_solve_and_simulate_take_them_too(cli, files):
    dearer = files(
        fleets="fleet,aircraft,seats,turn_minutes,cost_per_hour\nSmall,2,50,30,2200\nLarge,1,100,45,3300"
    )
    for command in ("solve", "simulate"):
        by_flags, by_files = (
            json.loads(cli(command, *arguments, "--json").stdout)["profit"]
            for arguments in ([files(), "--costs", 1.1, "--aircraft", "Small=+1"], [dearer])
        )
        assert by_flags == pytest.approx(by_files)


def test_ferries_cost_more_too(files):
    gap = files(
        legs=("302,TOS,OSL,14:00,16:00,Large\n", ""), itineraries=("TOS-OSL,302,150,40,0\n", "")
    )
    solution = fam.solve(gap, ferry=True)
    for plan in (solution, solution.operations):
        assert fam.check(solution.instance, plan, costs=1.5).cost == pytest.approx(
            1.5 * solution.cost
        )


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_a_candidate_may_be_a_what_if_and_the_bases_holds_for_all(files):
    richer, same = files(None, toml="fares = 2"), files()
    ranking = fam.batch(files(), [richer, same], costs=2, workers=1, value_only=True)
    assert ranking.base["profit"] == pytest.approx(32_250 - 44_000)
    assert [row["profit_change"] for row in ranking.candidates] == pytest.approx([32_250, 0])
    assert ranking.candidates[0]["causes"] == pytest.approx(
        {"passengers": 0, "fares": 32_250, "operating cost": 0}, abs=1e-6
    )


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"aircraft": "Huge=3"}, "no fleet 'Huge'. The fleets are Small, Large"),
        ({"aircraft": {"Small": -2}}, "Small has 1, and can't lose 2"),
        ({"aircraft": ["Small=2", "small=3"]}, "named twice"),
        ({"aircraft": 3}, "must be like A320=12"),
        ({"demand": 0}, "demand must be a number from 0.001"),
    ],
)
def test_what_cant_be_meant_is_refused(tiny, settings, said):
    with pytest.raises(fam.InputError, match=said):
        fam.evaluate(tiny, **settings)


def test_the_worth_of_an_aircraft_is_that_of_solving_again(files):
    fleets = "fleet,aircraft,seats,turn_minutes,cost_per_hour,cost_per_aircraft\n"
    instance = fam.read(
        files(fleets=fleets + "Small,1,50,30,2000,0\nLarge,1,100,45,3000,0\nNew,0,60,30,1500,300")
    )
    solution = fam.solve(instance, oracle="leg")
    for fleet, worth in solution.summary()["aircraft_worth"].items():
        again = fam.solve(instance, oracle="leg", aircraft={fleet: "+1"})
        assert worth == {
            "one_more": pytest.approx(again.profit - solution.profit, abs=5),
            "one_fewer": None,
        }
    assert solution.aircraft_worth["New"]["one_more"] > 1000


@pytest.mark.slow
def test_one_fewer_is_empty_only_where_the_relaxation_has_no_solution(regional):
    """With an optional leg, counting can't tell."""
    legs = regional.tables["legs"]
    tight = regional.replace(legs=legs.assign(optional=legs.index == 5))
    assert {w["one_fewer"] for w in fam.solve(tight, iterations=1).aircraft_worth.values()} == {
        None
    }
    roomy = fam.solve(tight, iterations=1, aircraft="S150=+1").aircraft_worth
    assert all(-20_000 < w["one_fewer"] <= -w["one_more"] for w in roomy.values())


def test_the_legs_table_has_the_instances_own_windows_and_optional_legs(tiny):
    later, optional = np.array([0, -1, 10, -1, -1, -1]), np.arange(6) > 3
    edited = replace(tiny, legs=replace(tiny.legs, later=later, optional=optional))
    table = edited.tables["legs"]
    assert table["later"].dropna().to_dict() == {0: 0, 2: 10}
    assert table["optional"].tolist() == [""] * 4 + ["yes"] * 2
    assert "earlier" not in table
    copy = edited.replace(fleets=tiny.tables["fleets"]).legs
    assert (copy.later.tolist(), copy.optional.tolist()) == (later.tolist(), optional.tolist())
