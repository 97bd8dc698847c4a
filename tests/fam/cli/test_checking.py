"""What `check` and `solve` say of the input."""

import json

SCHEDULE = """
Mkt Al,Op Al,Flight,Orig,Dest,Dep Time,Block Mins,Op Days,Dep Term
XX,XX,1,OSL,BGO,0700,60,12345..,A
XX,XX,2,BGO,OSL,0820,55,12345..,B
XX,ZZ,3,OSL,TRD,0700,60,1234567,A
"""


def test_check_shows_what_was_read(cli, files):
    file = files(None, report=SCHEDULE) / "report.csv"
    shown = " ".join(cli("check", file).stdout.split())
    for part in (
        "report.csv → legs",
        "Op Days → days",
        "ignored: Dep Term",
        "1 row flown by other airlines left out",
        "Mon 2, Tue 2, Wed 2, Thu 2, Fri 2, Sat 0, Sun 0",
        "Airlines XX 10",
        "Block hours 9.6",
    ):
        assert part in shown
    # With turns of 30 minutes, the first aircraft misses the way back.
    assert json.loads(cli("check", file, "--json").stdout)["fewest_aircraft"] == 2


def test_with_no_demand_solve_minimises_cost_and_says_so(cli, files):
    result = cli("solve", files(itineraries=None), "--json")
    solved = json.loads(result.stdout)
    assert (solved["objective"], solved["cost"]) == ("cost", 6 * 2000 + 2 * 3000)
    assert "minimises cost" in result.stderr


def test_solve_says_first_that_the_current_plan_cannot_be_flown(cli, files):
    result = cli("solve", files(legs=("Small", "Large")), "--json")
    assert result.stderr.startswith("Warning: The current plan can't be flown")
    assert json.loads(result.stdout)["current_feasible"] is False
