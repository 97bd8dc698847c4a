import numpy as np
import pandas as pd
import pytest

import fam
from tests.conftest import ROOT
from tests.simplex import linear_profit

pytestmark = pytest.mark.usefixtures("one_thread")

# Without leg 302, the aircraft that flies 301 stays at TOS.
GAP = {
    "legs": ("302,TOS,OSL,14:00,16:00,Large\n", ""),
    "itineraries": ("TOS-OSL,302,150,40,0\n", ""),
}
FERRY = "fleet,origin,destination,day,departure,arrival\n"


def test_the_refusal_names_the_flag(files, cli):
    result = cli("solve", files(**GAP))
    assert (result.exit_code, "--ferry" in result.stderr) == (3, True)


def test_a_ferry_counts_in_cost_rotations_and_export(files, cli, tmp_path):
    solution = fam.solve(fam.read(folder := files(**GAP)), ferry=True)
    [(fleet, origin, destination, *_, cost)] = solution.ferries.to_numpy().tolist()
    assert (fleet, origin, destination, cost) == ("Small", "TOS", "OSL", 2 * 2_000)
    assert solution.costs["ferries"] == 4_000
    assert solution.rotations["ferry"].tolist().count("yes") == 1
    solution.write(out := tmp_path / "out", workbook=True)
    for plan in ("plan.csv", "results.xlsx"):
        again = fam.evaluate(fam.read(folder), out / plan)
        assert (again.feasible, again.profit) == (True, pytest.approx(solution.profit))
    assert "6 leg" in cli("export", folder, tmp_path / "x.ssim", "--plan", out / "plan.csv").stdout


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("Large,TOS,OSL,1,13:45,15:45", "The plan can be flown"),
        ("Large,TOS,OSL,1,13:30,15:30", "Fleet Large needs 2 aircraft"),
        ("Small,TOS,OSL,1,14:00,16:00", "doesn't balance"),
        ("Large,TOS,OSL,1,14:00,14:30", "row 2, column arrival: it would take 30 minutes"),
        ("Huge,TOS,OSL,1,14:00,16:00", "row 2, column fleet"),
    ],
)
def test_ferries_beside_a_plan_are_checked(files, cli, row, said):
    plan = "leg,fleet\n101,Small\n102,Small\n201,Large\n202,Large\n301,Large"
    beside = files(None, plan=plan, ferries=FERRY + row)
    assert said in cli("check", files(**GAP), "--plan", beside / "plan.csv").output


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_regional_flies_with_three_legs_gone(seed, tmp_path):
    legs = pd.read_csv(ROOT / "instances/regional/legs.csv")
    legs = legs.drop(np.random.default_rng(seed).choice(len(legs), 3, replace=False))
    legs.drop(columns="fleet").to_csv(tmp_path / "legs.csv", index=False)
    for name in ("airports.csv", "fleets.csv"):
        (tmp_path / name).write_bytes((ROOT / "instances/regional" / name).read_bytes())
    with pytest.warns(fam.InputNote, match="no demand"):
        solution = fam.solve(fam.read(tmp_path, schedule_only=True), ferry=True, iterations=0)
    assert 0 < len(solution.ferries) <= 6


def test_kept_positions_forbid_the_swap_that_would_pay(files):
    folder = files(
        legs="""leg,origin,destination,departure,arrival,fleet
                101,OSL,BGO,07:00,08:00,Small
                201,OSL,TRD,07:00,08:00,Large""",
        itineraries="itinerary,legs,fare,demand,cv\na,101,100,90,0\nb,201,100,10,0",
    )
    instance = fam.read(folder, open=True)
    free = fam.solve(instance)
    assert free.changes == 2
    assert fam.solve(instance, keep_positions=True).changes == 0
    assert "Fleet Small ends with 0 aircraft at BGO, and the current plan with 1." in (
        fam.check(instance, free, keep_positions=True).violations
    )
    with pytest.raises(fam.InputError, match="Add --open"):
        fam.solve(fam.read(files()), keep_positions=True)


@pytest.mark.slow
def test_kept_positions_tighten_the_relaxation(medium):
    free, kept = (
        fam.solve(medium, open=True, keep_positions=k, oracle="leg", iterations=1)
        for k in (False, True)
    )
    exact = linear_profit(kept.instance)
    assert kept.profit + 1 < exact  # so the plan's own profit can't pass for the bound
    assert exact - 0.01 <= kept.relaxation_profit <= exact + 1e-4 * kept.cost
    assert kept.relaxation_profit < free.profit


def test_a_ferry_beyond_the_range_makes_a_stop(files):
    folder = files(
        None,
        airports="airport,latitude,longitude\nAAA,50,0\nBBB,55,0\nCCC,60,0",
        legs="leg,origin,destination,departure,arrival\n1,AAA,BBB,07:00,08:00\n2,BBB,CCC,09:00,10:00",
        fleets="fleet,aircraft,seats,turn_minutes,cost_per_hour,range_km\nS,1,100,30,1000,700",
        itineraries="itinerary,legs,fare,demand\na,1,100,50\nb,2,100,50",
    )
    ferries = fam.solve(fam.read(folder), ferry=True, iterations=0).ferries
    assert ferries[["origin", "destination", "departure"]].to_numpy().tolist() == [
        ["CCC", "BBB", "10:30"],
        ["BBB", "AAA", "12:00"],
    ]


def test_a_leg_with_no_way_back_is_named(files):
    # The optional legs can balance each end of leg 1, but nothing leads from TRD to TOS.
    folder = files(
        None,
        legs="""leg,origin,destination,departure,arrival,optional
                1,OSL,BGO,07:00,08:00,
                2,BGO,TRD,09:00,10:00,yes
                3,TOS,OSL,11:00,13:00,yes""",
        fleets="fleet,aircraft,seats,turn_minutes,cost_per_hour\nS,3,100,30,1000",
        itineraries="itinerary,legs,fare,demand\na,1,100,50",
    )
    with pytest.raises(fam.InfeasibleError, match=r"no way back.*No fleet is given for 1\."):
        fam.solve(fam.read(folder), iterations=0)
