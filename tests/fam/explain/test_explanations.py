from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
import pytest

import fam
from fam.explain.rotations import rotations
from fam.instance import Operations
from fam.rules.maintenance.routing import route_plan
from tests.brute_force import feasible_plans, random_rules
from tests.conftest import seeds

pytestmark = pytest.mark.usefixtures("one_thread")


def assert_flyable(instance, plan):
    flown = Operations.of(plan)
    table, legs = rotations(instance, flown, route_plan(instance, flown)), instance.legs
    flown = table[table["leg"] != ""]
    assert sorted(flown["leg"]) == sorted(legs.ids[n] for n in np.flatnonzero(plan >= 0))
    needed = {fleet: n for fleet, n in fam.check(instance, plan).aircraft.items() if n}
    assert table.groupby("fleet")["aircraft"].nunique().to_dict() == needed
    lines = {name: rows.to_dict("records") for name, rows in table.groupby("aircraft")}
    following = {name: rows[0]["next_aircraft"] for name, rows in lines.items()}
    assert instance.settings.open or sorted(following.values()) == sorted(lines)
    for name in lines:
        journey = []
        for period in range(1 if instance.settings.open else 5):
            journey += [(row, period * instance.period / 60) for row in lines[name] if row["leg"]]
            name = following[name]
        for (one, start), (other, later) in pairwise(journey):
            leg = legs.position[one["leg"]]
            turn = instance.stations.turn_minutes[legs.destination[leg], plan[leg]]
            turn *= legs.next_leg[leg] < 0
            assert (one["destination"], one["fleet"]) == (other["origin"], other["fleet"])
            assert one["end"] + start + turn / 60 <= other["start"] + later + 1e-9
            assert legs.next_leg[leg] in (-1, legs.position[other["leg"]])


@pytest.mark.parametrize("seed", seeds(25, quick=3))
def test_rotations_cover_every_leg_with_the_aircraft_counted(files, seed):
    instance = fam.read(files(None, **random_rules(seed)))
    instance = replace(instance, fleets=replace(instance.fleets, aircraft=np.full(3, 9)))
    plans = list(islice(feasible_plans(instance), 0, 40, 5))
    assert plans or seed in (14, 21, 23)  # their rules leave no plan
    for plan in plans:
        assert_flyable(instance, plan)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{}, {"open": True}, {"max_changes": 30, "change_cost": 50}])
def test_each_swap_can_be_flown_and_earns_what_it_says(regional, settings):
    solution = fam.solve(regional, iterations=1, **settings)
    instance, current = solution.instance, solution.current
    assert_flyable(instance, solution.assignment)
    assert len(solution.swaps) > 2
    assert (
        solution.changed_legs["leg"].nunique()
        == solution.changes
        == solution.swaps["changes"].sum()
    )
    trial, profit = dict(current.plan.to_numpy()), current.profit
    for swap in solution.swaps.to_dict("records"):
        moves = {leg: dict(solution.plan.to_numpy())[leg] for leg in swap["legs"].split()}
        alone = fam.check(instance, dict(current.plan.to_numpy()) | moves)
        trial, profit = trial | moves, profit + swap["profit_change"]
        step = fam.evaluate(instance, trial)
        assert (step.feasible, alone.feasible) == (True, swap["alone"] == "yes")
        assert step.profit == pytest.approx(profit, rel=1e-5)
    assert profit == pytest.approx(solution.profit, rel=1e-5)


@pytest.mark.slow
def test_many_changes_are_staged_by_windows_of_time(regional, monkeypatch):
    monkeypatch.setattr("fam.explain.stages._MANY_CHANGES", 10)
    monkeypatch.setattr("fam.explain.stages._WINDOW_SIZES", (30, 60))
    solution = fam.solve(regional, iterations=1)
    plan, new = dict(solution.current.plan.to_numpy()), dict(solution.plan.to_numpy())
    assert len(solution.swaps) > 2
    assert solution.swaps["changes"].sum() == solution.changes
    for legs in solution.swaps["legs"]:
        plan |= {leg: new[leg] for leg in legs.split()}
        assert fam.check(regional, plan).feasible
    assert plan == new


def test_the_swaps_of_tiny(tiny):
    swaps = fam.solve(tiny).swaps.sort_values("legs")
    assert swaps["legs"].tolist() == ["101 102 201 202", "301 302"]
    assert swaps["profit_change"].tolist() == pytest.approx([4750, 4000], rel=0.01)
