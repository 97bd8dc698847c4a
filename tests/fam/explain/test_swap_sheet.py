"""What a planner hands to operations, and the remarks beside figures that could mislead."""

import json
from itertools import pairwise

import pytest

import fam
from tests.brute_force import SEEDS, with_column
from tests.brute_refleeting import random_refleeting
from tests.conftest import ROOT, seeds
from tests.fam.rules.test_max_swap import with_swaps

pytestmark = pytest.mark.usefixtures("one_thread")

TINY = ROOT / "instances/tiny"
LEGS = with_column((TINY / "legs.csv").read_text(), "tail", ["LN-S"] * 2 + ["LN-L"] * 4)


def said(result):
    return " ".join((result.stdout + result.stderr).split())


def test_the_sheet_says_who_trades_what_and_where(files, tmp_path):
    legs = with_column(with_column(LEGS, "lock", [""] * 4 + ["yes"]), "booked", [40, 12, 30])
    itineraries = (TINY / "itineraries.csv").read_text().replace("demand", "demand_to_come")
    with pytest.warns(fam.InputWarning, match="mean fare"):
        solution = fam.solve(files(legs=legs, itineraries=itineraries))
    solution.write(tmp_path / "out")
    sheet = fam.read_results(tmp_path / "out").tables()["swap_sheet"]
    left_out = ["trade_day", "back_day", "swap_profit_change", "swap_profit_alone"]
    assert sheet.drop(columns=left_out).to_csv(index=False, header=False).splitlines() == [
        '1,LN-L,Large,101 102,LN-S,Small,OSL,07:00,OSL,10:00,"its own line, with 301",40,50,100,',
        "1,LN-S,Small,201 202,LN-L,Large,OSL,07:00,OSL,10:00,ends its day,30,100,50,",
    ]
    assert sheet["swap_profit_alone"].equals(sheet["swap_profit_change"])  # it is the only swap
    assert sheet["swap_profit_change"][0] == pytest.approx(
        solution.profit - solution.current.profit
    )
    assert solution.changed_legs["tail"].tolist() == ["LN-L", "LN-L", "LN-S", "LN-S"]
    assert solution.changed_legs["current_tail"].tolist() == ["LN-S", "LN-S", "LN-L", "LN-L"]
    page = (tmp_path / "out/report.html").read_text()
    assert page.index("Swap sheet</h2>") == page.index("</h2>") - len("Swap sheet")


def test_an_aircraft_returns_to_its_own_line_and_not_to_another_of_its_fleet(files):
    """First in, first out would give T1 the afternoon of T2, as both come back from a swap."""
    legs = ["leg,origin,destination,departure,arrival,fleet,tail"]
    for tail, fleet, spoke, hours in (
        ("T1", "Small", "B", (6, 15)),
        ("T2", "Small", "C", (7, 14)),
        ("T3", "Large", "D", (6,)),
        ("T4", "Large", "E", (7,)),
    ):
        for hour in hours:
            legs.append(f"{tail}a{hour},A,{spoke},{hour}:00,{hour + 1}:00,{fleet},{tail}")
            legs.append(f"{tail}b{hour},{spoke},A,{hour + 2}:00,{hour + 3}:00,{fleet},{tail}")
    locks = ["Large"] * 2 + ["yes"] * 2 + ["Large"] * 2 + ["yes"] * 2 + ["Small"] * 4
    fleets = (TINY / "fleets.csv").read_text().replace(",1,", ",2,")
    tables = {"legs": with_column("\n".join(legs), "lock", locks), "fleets": fleets}
    with pytest.warns(fam.InputWarning):
        flights = fam.solve(files(None, **tables), open=True, keep_positions=True).rotations
    unchanged = flights[flights["departure"] > "12:00"]
    assert unchanged["tail"].tolist() == unchanged["current_tail"].tolist()


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
def test_flights_and_nights_that_change_only_their_aircraft_are_named(files, tmp_path):
    """T1 now reaches A too late for a2, so it trades the rest of its day with T3."""
    legs = """leg,origin,destination,departure,arrival,fleet,tail,lock
    a1,B,A,06:00,07:00,Small,T1,Large
    a2,A,C,08:00,09:00,Small,T1,yes
    b1,B,A,08:00,09:00,Large,T2,Small
    c1,D,A,05:00,06:00,Small,T3,yes
    c2,A,E,11:00,12:00,Small,T3,yes"""
    fleets = (TINY / "fleets.csv").read_text().replace(",1,", ",2,")
    solution = fam.solve(files(None, legs=legs, fleets=fleets), open=True, keep_positions=True)
    assert solution.swap_sheet.set_index("legs")["then"].to_dict() == {
        "a1": "ends its day",
        "b1": "c2 of T3",
        "a2": "ends its day at C, not E",
        "c2": "ends its day at E, not C",
    }
    assert solution.summary()["legs_off_given_tails"] == 0
    solution.write(tmp_path / "out")
    assert "It also puts 2 legs on other aircraft." in (tmp_path / "out/report.html").read_text()


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("lock", ["yes", "Large"])
def test_tails_that_cannot_keep_their_lines_are_not_blamed_on_swaps(files, lock):
    """T1 has only five minutes between a1 and a2, and T2 is there to take over."""
    legs = f"""leg,origin,destination,departure,arrival,fleet,tail,lock
    a1,B,A,06:00,07:00,Small,T1,yes
    a2,A,C,07:05,08:00,Small,T1,yes
    b1,D,A,05:00,06:00,Small,T2,yes
    c1,E,F,09:00,10:00,Small,T3,{lock}"""
    fleets = (TINY / "fleets.csv").read_text().replace(",1,", ",3,")
    summary = fam.solve(files(None, legs=legs, fleets=fleets), open=True).summary()
    assert (summary["swap_count"], summary["legs_off_given_tails"]) == (lock != "yes", 1)
    assert any("Even with no swaps, 1 leg would" in caveat for caveat in summary["caveats"])


@pytest.mark.filterwarnings("ignore::fam.InputWarning")
@pytest.mark.parametrize("seed", seeds(2 * SEEDS, quick=2))
def test_the_sheet_and_todays_lines_give_the_new_lines(files, seed):
    tables = random_refleeting(seed, ["buffer"] * (seed % 2))
    if seed % 4 == 3:
        tables["legs"] = tables["legs"].replace(",tail", ",note")
    solution = fam.solve(files(None, **tables), oracle="leg", iterations=0)
    flights = solution.rotations[solution.rotations["leg"] != ""].set_index("leg")
    tails = flights["current_tail"].to_dict()
    for tail, legs in solution.swap_sheet[["tail", "legs"]].to_numpy():
        tails |= dict.fromkeys(legs.split(), tail)
    assert {leg: tail for leg, tail in tails.items() if tail} == flights["tail"].to_dict()
    legs = solution.instance.legs
    for _, line in flights.groupby("tail"):
        assert line["fleet"].nunique() == 1
        order = sorted(map(legs.position.get, line.index), key=legs.departure.__getitem__)
        for one, other in pairwise(order):
            assert legs.destination[one] == legs.origin[other]


def test_a_swap_can_be_flown_with_those_that_it_needs(regional):
    solution = fam.solve(regional, iterations=0, oracle="leg")
    swaps = solution.swaps
    assert ((swaps["alone"] == "yes") == (swaps["needs"] == "")).all()
    assert (swaps["alone"] == "no").any()
    for swap, needs in swaps[["swap", "needs"]].to_numpy():
        needs = [*map(int, needs.split())]
        assert fam.check(regional, with_swaps(solution, [swap, *needs])).feasible
        assert not any(
            fam.check(regional, with_swaps(solution, {swap, *needs} - {n})).feasible for n in needs
        )


def test_free_repositioning_is_named_beside_the_gain(cli, files, tmp_path):
    """Large would start at OSL and not at BGO, and Small the other way round."""
    legs = """leg,origin,destination,departure,arrival,fleet
    101,OSL,BGO,07:00,08:00,Small
    102,BGO,OSL,07:00,08:00,Large"""
    folder = files(legs=legs, itineraries="itinerary,legs,fare,demand\nI,101,100,90")
    remark = "The gain includes moving aircraft for free: 2 must start"
    assert remark in said(cli("solve", folder, "--open", "--out", tmp_path / "out"))
    assert remark in (tmp_path / "out/report.html").read_text()
    assert remark in said(
        cli("stress", folder, "--open", "--plan", tmp_path / "out", "--samples", 4)
    )
    options = "--open", "--keep-positions", "--verbose", "--out", tmp_path / "kept"
    kept = said(cli("solve", folder, *options))
    assert "for free" not in kept
    assert "one more has no airport to start from" in kept
    assert "one more has no airport to start from" in (tmp_path / "kept/report.html").read_text()


def test_no_legs_moved_is_explained_if_none_was_tried(cli, monkeypatch, tmp_path):
    tried = cli("solve", TINY, "--retime", 10, "--json")
    assert json.loads(tried.stdout)["retiming_tried"] is True

    def too_late(*_):
        raise fam.errors.DeadlineError

    monkeypatch.setattr("fam.planning.staged_search.StagedSearch._allow_shifts", too_late)
    remark = "The search ended before it tried to move any leg"
    assert remark in said(cli("solve", TINY, "--retime", 10, "--out", tmp_path))
    assert remark in (tmp_path / "report.html").read_text()
