"""On `tiny`, Small has 30 minutes to spare at BGO, and Large 15 in each of its three turns."""

import pandas as pd
import pytest

import fam
from tests.brute_force import with_column
from tests.conftest import ROOT

LEGS = (ROOT / "instances/tiny/legs.csv").read_text()
BEST = {"101": "Large", "102": "Large"} | dict.fromkeys(["201", "202", "301", "302"], "Small")


@pytest.mark.parametrize(("buffer", "changes"), [(15, 6), (16, 2), (60, 0)])
def test_a_new_turn_needs_the_buffer_and_todays_may_stay(tiny, buffer, changes):
    assert fam.check(tiny, turn_buffer=buffer).feasible
    assert fam.check(tiny, BEST, turn_buffer=buffer).feasible == (changes == 6)
    assert fam.solve(tiny, turn_buffer=buffer).changes == changes


@pytest.mark.parametrize(("shifts", "may"), [((0, 5), True), ((5, 5), True), ((5, 0), False)])
def test_a_tight_turn_gets_no_shorter(tiny, shifts, may):
    plan = fam.evaluate(tiny).plan.assign(shift=[0, 0, 0, 0, *shifts])
    check = fam.check(tiny, plan, retime=5, turn_buffer=30)
    assert check.feasible == may
    assert may or "30 minutes over its minimum: 1 at TOS" in check.broken["turn buffer"][0]


def test_the_explanation_names_the_buffer(cli, files):
    result = cli("solve", files(legs=LEGS.replace(",fleet", ",note")), "--turn-buffer", 20)
    assert result.exit_code == 3
    assert "Turn buffer. In the closest plan: Fleet Large needs more" in " ".join(
        result.stderr.split()
    )


def test_the_explanation_names_the_hourly_limit(files):
    """Only by moving 302 to 14:10, which is in the hour of 304, can Slow turn at TOS."""
    legs = """leg,origin,destination,departure,arrival,earlier,later
    301,OSL,TOS,11:00,13:00,0,0
    302,TOS,OSL,13:50,15:50,0,30
    303,OSL,TOS,11:00,14:00,0,0
    304,TOS,OSL,14:50,17:00,0,0"""
    fleets = "fleet,aircraft,seats,turn_minutes,cost_per_hour\nSlow,1,50,70,1\nQuick,1,50,20,1"
    tables = {
        "legs": with_column(legs, "lock", ["Slow"]),
        "fleets": fleets,
        "toml": "schedule_only = true",
    }
    with pytest.warns(fam.InputNote):
        assert fam.solve(files(None, **tables)).moved == 1
    airports = "airport,utc_offset,Max departures per hour\nTOS,+01:00,1\nOSL,+01:00,"
    limited = fam.read(files(None, **tables, airports=airports))
    with pytest.warns(fam.InputNote), pytest.raises(fam.InfeasibleError) as error:
        fam.solve(limited)
    assert (
        "Hourly limits. In the closest plan: There are 2 departures at TOS in the hour from 14:00"
        in str(error.value)
    )


def test_an_hour_that_is_over_its_limit_may_stay_so(files):
    airports = "airport,utc_offset,departures_per_hour\nOSL,0,1\nBGO,0,\nTRD,0,\nTOS,0,"
    with pytest.warns(fam.InputWarning, match="2 departures at OSL in the hour from 07:00"):
        solution = fam.solve(files(airports=airports))
    assert solution.changes == 6
    assert solution.peak_hours.iloc[0][
        ["airport", "departures", "departures_per_hour"]
    ].tolist() == ["OSL", 2, 1]


def minutes(clock_times):
    return pd.to_timedelta(clock_times + ":00").dt.total_seconds() / 60


def turns_in(flights, aircraft, least):
    """Return each aircraft's turns, with their fleet and the minutes to spare, by their legs."""
    after = flights.groupby(aircraft).shift(-1)
    ground = (minutes(after["departure"]) - minutes(flights["arrival"])) % 1440
    turns = flights.assign(onward=after["leg"], spare=ground - flights["fleet"].map(least))
    return turns.dropna(subset="onward").set_index(["leg", "onward"])[["fleet", "spare"]]


def by_hour(flights):
    ends = ("origin", "departure"), ("destination", "arrival")
    counts = (flights.groupby([at, flights[time].str[:2]]).size() for at, time in ends)
    return pd.concat(counts, keys=["out", "in"]).rename_axis(["side", "airport", "hour"])


@pytest.mark.slow
def test_the_written_files_show_no_newly_tight_turn_or_full_hour(cli, regional, tmp_path):
    airports = regional.tables["airports"].assign(departures_per_hour=3, arrivals_per_hour=3)
    regional.replace(airports=airports).write(folder := tmp_path / "in")
    options = "--retime", 10, "--turn-buffer", 10, "--iterations", 1
    cli("solve", folder, *options, "--out", tmp_path / "new")
    cli("solve", folder, "--max-changes", 0, "--iterations", 0, "--out", tmp_path / "today")
    least = pd.read_csv(folder / "fleets.csv", index_col="fleet")["turn_minutes"]
    today, new = (
        pd.read_csv(tmp_path / f"{n}/rotations.csv").dropna(subset="leg") for n in ("today", "new")
    )
    assert new["shift"].any()
    turns = turns_in(new, "aircraft", least)
    turns = turns.join(turns_in(today, "aircraft", least).add_suffix("_today"))
    tight = turns[turns["spare"] < 10]
    assert (tight["fleet"] == tight["fleet_today"]).all()
    assert (tight["spare"] >= tight["spare_today"]).all()
    allowed = by_hour(today).reindex(by_hour(new).index, fill_value=0).clip(lower=3)
    assert (by_hour(new) <= allowed).all()
