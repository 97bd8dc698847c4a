import json

import pandas as pd
import pytest

import fam
from tests.fam.ingest.aids import heard

pytestmark = pytest.mark.usefixtures("one_thread")

# One aircraft is ready at B at 08:30, ten minutes after leg 2 should leave. A second costs 5,000.
LEGS = """leg,origin,destination,departure,arrival,fleet,earlier,later
          1,OSL,BGO,07:00,08:00,S,{},
          2,BGO,OSL,08:20,09:20,S,,{}
          3,OSL,TRD,09:55,10:55,S,0,0
          4,TRD,OSL,12:00,13:00,S,,"""
FLEETS = "fleet,aircraft,seats,turn_minutes,cost_per_hour,cost_per_aircraft\nS,{},50,30,1000,5000"
SOLD = "itinerary,legs,fare,demand,cv\na,1,200,40,0\nb,2,200,40,0"


@pytest.fixture
def tight(files):
    def write(earlier="", later="", aircraft=2, sold="", **more):
        tables = {"legs": LEGS.format(earlier, later), "fleets": FLEETS.format(aircraft)}
        return files(None, **tables, itineraries=SOLD + sold, **more)

    return write


def shifts(solution):
    return solution.plan["shift"].tolist()


def test_the_fewest_legs_move_and_each_says_why(tight):
    solution = fam.solve(fam.read(tight()), retime=10)
    assert (solution.profit, shifts(solution)) == (pytest.approx(7_000), [-10, 0, 0, 0])
    assert solution.shifts[["scheduled", "departure", "makes_possible"]].to_numpy().tolist() == [
        ["07:00", "06:50", "One S turns from 1 to 2 at BGO."]
    ]
    assert solution.rotations["departure"][0] == "06:50"
    assert solution.swaps["profit_change"].sum() == pytest.approx(5_000)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"earlier": 5}, [-5, 5, 0, 0]),
        ({"earlier": 0}, [0, 0, 0, 0]),
        ({"airports": "airport,opens,closes\nOSL,06:55,23:00"}, [-5, 5, 0, 0]),
        ({"earlier": 5, "sold": "\nc,2>3,100,5,0"}, [0, 0, 0, 0]),
        ({"earlier": 5, "sold": "\nc,2>3,100,5,0", "toml": "min_connection = 30"}, [-5, 5, 0, 0]),
        ({"toml": "retime_cost = 501"}, [0, 0, 0, 0]),
    ],
)
def test_slots_curfews_connections_and_costs_hold(tight, tables, expected):
    assert shifts(fam.solve(fam.read(tight(**tables)), retime=10)) == expected


def test_a_legs_own_window_needs_no_flag(tight):
    assert shifts(fam.solve(fam.read(tight(earlier=15)))) == [-10, 0, 0, 0]


def test_the_checker_names_each_shift_that_breaks_a_rule(tight):
    folder = tight(sold="\nc,2>3,100,5,0", airports="airport,opens,closes\nOSL,06:55,23:00")
    plan = pd.DataFrame({"leg": [*"1234"], "fleet": "S", "shift": [-10, 5, 0, 15]})
    assert fam.check(fam.read(folder), plan, retime=10).violations == (
        "Leg 4 is moved 15 minutes later, and may move 10.",
        "Leg 1 is moved into the curfew at OSL.",
        "Passengers have 30 minutes from leg 2 to 3, and need 35.",
    )


def test_shifts_hold_wherever_the_plan_goes(tight, cli, tmp_path):
    folder, out = tight(aircraft=1), tmp_path / "out"
    solved = cli("solve", folder, "--retime", 10, "--out", out, "--workbook")
    assert "Demand is taken to be the same" in solved.stdout
    for plan in ("plan.csv", "results.xlsx"):
        assert cli("check", folder, "--plan", out / plan).exit_code == 0
    for command in ("evaluate", "simulate"):
        summary = json.loads(cli(command, folder, "--plan", out / "plan.csv", "--json").stdout)
        assert (summary["feasible"], summary["moved"], summary["aircraft"]) == (True, 1, {"S": 1})
    cli("export", folder, tmp_path / "x.ssim", "--plan", out / "plan.csv")
    cli("import", tmp_path / "x.ssim", tmp_path / "back")
    assert "06:50,07:50" in (tmp_path / "back/legs.csv").read_text()
    assert "Give --retime" in cli("solve", folder, "--start", out / "plan.csv").stderr


@pytest.mark.slow
@pytest.mark.usefixtures("workers_in_process")
def test_a_batch_retimes_each_candidate(tight, files, tmp_path):
    slots = files(None, legs=LEGS.format(0, ""))
    ranking = fam.batch(tight(), [slots], retime=10, out=tmp_path / "out", workers=1, iterations=1)
    assert ranking.candidates[0]["profit_change"] == pytest.approx(-5_000)
    assert "1,S,-10" in (tmp_path / "out" / ranking.base["plan_file"]).read_text()


@pytest.mark.filterwarnings("ignore:The current plan")
def test_the_diagnosis_offers_the_least_window_that_would_do(tight):
    with pytest.raises(fam.InfeasibleError, match="use --retime 5"):
        fam.solve(fam.read(tight(aircraft=1)))
    with pytest.raises(fam.InfeasibleError) as error:
        fam.solve(fam.read(tight(0, 0, aircraft=1)))
    assert "retime" not in str(error.value)


def test_wide_windows_get_a_warning(tight):
    assert "more than 30 minutes" in heard(fam.solve, fam.read(tight()), retime=35)[1]


@pytest.mark.parametrize("oracle", ["leg", "mix"])
def test_the_linear_models_and_added_constraints_retime_too(tight, oracle):
    def one_aircraft(model):
        import pyomo.environ as pyo

        model.one = pyo.Constraint(expr=model.aircraft["S"] <= 1)

    solution, _ = heard(
        fam.solve, fam.read(tight()), retime=10, oracle=oracle, constrain=one_aircraft
    )
    assert shifts(solution) == [-10, 0, 0, 0]


@pytest.mark.slow
def test_retiming_gains_and_moves_no_leg_without_need(medium):
    plain = fam.solve(medium, iterations=2)
    solution = fam.solve(medium, iterations=2, retime=10)
    assert solution.profit > plain.profit
    assert solution.moved > 0
    refleeted = solution.changed_legs.eval("fleet != current_fleet")
    assert refleeted.groupby(solution.changed_legs["swap"]).any().iloc[:-1].all()
    for leg in solution.plan.index[solution.plan["shift"] != 0]:
        plan = solution.plan.copy()
        plan.loc[leg, "shift"] = 0
        without = fam.check(medium, plan, retime=10)
        assert not without.feasible or without.cost > solution.cost


def test_an_instance_says_whether_legs_may_move(tight):
    assert (fam.read(tight()).retiming, fam.read(tight(earlier=5)).retiming) == (False, True)
