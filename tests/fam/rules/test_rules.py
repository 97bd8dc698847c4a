"""On `tiny`, the best plan has Large to Bergen alone. Each rule here changes that."""

from dataclasses import replace

import numpy as np
import pytest

import fam
from fam.instance import Overnight
from tests.brute_force import best_profit, random_rules, with_column
from tests.conftest import ROOT, seeds

pytestmark = pytest.mark.usefixtures("one_thread")

LEGS, FLEETS = ((ROOT / f"instances/tiny/{name}.csv").read_text() for name in ("legs", "fleets"))
BEST = dict(
    zip(["101", "102", "201", "202", "301", "302"], ["Large"] * 2 + ["Small"] * 4, strict=True)
)
FAR = with_column(LEGS, "distance_km", [320, 320, 360, 360, 1110, 1110])


def initials(solution):
    return "".join(fleet[:1] or "-" for fleet in solution.plan["fleet"])


@pytest.mark.parametrize(
    ("tables", "plan", "complaint"),
    [
        ({"legs": with_column(LEGS, "lock", ["yes"])}, "SSLLSS", "locked to Small"),
        ({"legs": with_column(LEGS, "lock", [""] * 5 + ["Large"])}, "LLSSLL", "locked to Large"),
        ({"toml": "max_changes = 3"}, "SSLLSS", "6 legs differ"),
        ({"legs": FAR, "fleets": with_column(FLEETS, "range_km", [1000])}, "LLSSLL", "1,110 km"),
        ({"stations": "airport,fleet,allowed\nBGO,Large,no"}, "SSLLSS", "barred from BGO"),
        ({"stations": "airport,fleet,turn_minutes\nTOS,Small,61"}, "LLSSLL", "needs 2 aircraft"),
        ({"fleets": with_column(FLEETS, "max_block_hours", [5])}, "LLSSLL", "may fly 5.0"),
        ({"fleets": with_column(FLEETS, "min_block_hours", ["", 3])}, "LLSSLL", "must fly 3.0"),
    ],
)
def test_a_rule_changes_the_plan_and_the_checker_knows_it(files, tables, plan, complaint):
    instance = fam.read(files(**tables))
    assert initials(fam.solve(instance)) == plan
    assert complaint in " ".join(fam.check(instance, BEST).violations)


@pytest.mark.parametrize("row", ["TOS,Large,1,", "TOS,Small,,0"])
def test_overnight_limits(files, row):
    legs = LEGS.replace("11:00,13:00", "20:00,22:00").replace("14:00,16:00", "04:00,06:00")
    free = fam.read(files(legs=legs))
    ruled = fam.read(files(legs=legs, stations=f"airport,fleet,min_overnight,max_overnight\n{row}"))
    assert (initials(fam.solve(free)), initials(fam.solve(ruled))) == ("LLSSSS", "LLSSLL")
    assert "overnight" in fam.check(ruled, BEST).violations[0]


def test_parking_counts_every_fleet(files):
    instance = fam.read(files(stations="airport,fleet,max_overnight\nOSL,,1"))
    assert fam.check(instance).violations == (
        "Airport OSL has 2 aircraft overnight, and takes at most 1.",
    )


@pytest.mark.parametrize(
    ("tables", "plan", "costs"),
    [
        ({"toml": "change_cost = 1500"}, "SSLLSS", {"changes": 3000}),
        (
            {
                "fleets": with_column(
                    FLEETS.replace("Small,1", "Small,2"), "cost_per_aircraft", [1, 9000]
                )
            },
            "SSSSSS",
            {"aircraft": 2},
        ),
        (
            {"fleets": FLEETS.replace("Small,1", "Small,2"), "toml": "purity_cost = 5000"},
            "SSSSSS",
            {"purity": 20_000},
        ),
    ],
)
def test_a_cost_changes_the_plan(files, tables, plan, costs):
    solution = fam.solve(fam.read(files(**tables)))
    assert initials(solution) == plan
    assert solution.costs == {"operating": solution.legs["cost"].sum(), **costs}


@pytest.mark.slow
def test_homogeneity(files):
    legs = """leg,flight,day,origin,destination,departure,arrival
        a1,a,1,X,Y,07:00,08:00
        b1,b,1,Y,X,09:00,10:00
        a2,a,2,X,Y,07:00,08:00
        b2,b,2,Y,X,09:00,10:00"""
    itineraries = (
        "itinerary,legs,fare,demand,cv\nbusy,a1,100,100,0\nback,b1,100,60,0\nquiet,a2,100,40,0"
    )
    instance = fam.read(files(legs=legs, itineraries=itineraries))
    with pytest.warns(fam.InputWarning, match="no recapture rates"):
        plans = [fam.solve(instance, homogeneity_cost=cost) for cost in (900, 1100)]
    assert [(initials(plan), plan.cost) for plan in plans] == [("LLSS", 11_800), ("LLLL", 12_000)]


def test_a_dropped_legs_passengers_are_recaptured(files):
    legs = with_column(LEGS, "optional", ["", "", "", "", "yes", "yes"])
    recapture = "from,to,rate\nOSL-TOS,OSL-BGO,0.5"
    fares = ("302,150,40", "302,10,40")
    solution = fam.solve(fam.read(files(legs=legs, itineraries=fares, recapture=recapture)))
    assert initials(solution) == "LLSS--"
    assert solution.itineraries["recaptured"][0] == pytest.approx(10)


def test_an_open_schedule_need_not_balance(files, cli):
    folder = files(legs=("302,TOS,OSL", "302,TOS,BGO"))
    assert "--open" in cli("solve", folder).output
    assert cli("check", folder, "--open").exit_code == 0
    assert fam.solve(fam.read(folder), open=True).profit == pytest.approx(19_000)


@pytest.mark.parametrize("oracle", ["flow", "leg", "mix"])
def test_scenarios_choose_the_plan_best_on_average(files, oracle):
    rows = "scenario,weight,factor,origin\nusual,1,1,\nskiing,3,1,\nskiing,,3,TOS"
    instance = fam.read(files(scenarios=rows))
    solution = fam.solve(instance, oracle=oracle)
    each = [fam.evaluate(one, solution.plan, oracle=oracle).profit for _, one in instance.outlooks]
    assert initials(solution) == "LLSSLL"
    assert solution.scenarios["profit"].tolist() == pytest.approx(each)
    assert solution.profit == pytest.approx(0.25 * each[0] + 0.75 * each[1])
    assert fam.simulate(instance, solution.plan, samples=4).profit == pytest.approx(solution.profit)


@pytest.mark.slow
def test_alternatives_are_the_next_best_plans_but_the_current_one(tiny):
    with pytest.warns(fam.InputWarning, match="Only 2 of 4"):
        solution = fam.solve(tiny, alternatives=4)
    assert [other.profit for other in solution.alternatives] == pytest.approx([15_000, 14_250])


@pytest.mark.slow
def test_alternatives_really_differ(regional):
    solution = fam.solve(regional, alternatives=2, iterations=2)
    plans = [each.assignment for each in (solution, *solution.alternatives)]
    assert min((plans[a] != plans[b]).sum() for a, b in ((0, 1), (0, 2), (1, 2))) >= 18
    assert solution.profit >= solution.alternatives[0].profit > solution.current.profit


@pytest.mark.filterwarnings("ignore:The current plan can't be flown", "ignore:The schedule is open")
@pytest.mark.parametrize("seed", seeds(40, quick=8))
def test_the_mip_agrees_with_enumeration_under_random_rules(files, seed):
    instance = fam.read(files(None, **random_rules(seed)))
    if (best := best_profit(instance)) is None:
        with pytest.raises(fam.InfeasibleError):
            fam.solve(instance, oracle="leg", iterations=0)
    else:
        solution = fam.solve(instance, oracle="leg", iterations=0)
        assert (solution.profit, solution.baseline_profit) == pytest.approx((best, best))


@pytest.mark.slow
def test_rules_hold_in_every_step_of_the_search(medium, monkeypatch):
    # The check of a user's prices values single changes, which are no plans of the search.
    monkeypatch.setattr("fam.search.pricing.Pricing._warn_of_wrong_signs", lambda *_: None)
    hub, current = int(np.bincount(medium.legs.origin).argmax()), medium.current_plan
    hours = np.bincount(current, medium.legs.block / 60)
    instance = replace(
        medium,
        locks={leg: int(current[leg]) for leg in range(0, len(current), 9)},
        fleets=replace(
            medium.fleets, max_block_hours=hours * 1.05, cost_per_aircraft=hours * 0 + 900
        ),
        stations=replace(medium.stations, overnight=(Overnight(hub, None, 0, 30),)),
    ).with_settings(max_changes=40, change_cost=20, purity_cost=100)
    honest, seen = fam.make_oracle("flow", instance), []

    class Watching:
        price, price_groups = honest.price, honest.price_groups

        def value(self, plan):
            seen.append(fam.check(instance, plan).violations)
            return honest.value(plan)

    solution = fam.solve(instance, oracle=Watching(), iterations=3)
    assert len(seen) > 3
    assert not any(seen)
    assert solution.profit == pytest.approx(solution.iterations["best_profit"].max(), rel=1e-6)
    assert solution.profit > solution.current.profit
