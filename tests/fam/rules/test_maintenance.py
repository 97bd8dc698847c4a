from itertools import pairwise

import pytest

import fam
from tests.fam.ingest.aids import heard

# Aircraft sleep at A and at B, and meet at H at noon. First in, first out sends each back home.
LEGS = """leg,origin,destination,departure,arrival,fleet,tail
          1,A,H,08:00,09:00,S,{}
          2,B,H,08:30,09:30,S,{}
          3,H,A,12:00,13:00,S,{}
          4,H,B,12:30,13:30,S,{}"""
FLEETS = "fleet,aircraft,seats,turn_minutes,cost_per_hour,maintenance_days\nS,2,50,30,100,{}"
BASE = "airport,fleet,maintenance\nA,S,yes"


def meeting(files, days, tails=("",) * 4, stations=BASE):
    tables = {"legs": LEGS.format(*tails), "fleets": FLEETS.format(days), "stations": stations}
    return fam.read(files(None, **tables), schedule_only=True)


def lines(instance):
    rotations = heard(fam.solve, instance)[0].rotations
    return sorted(rotations.groupby("aircraft")["leg"].sum())


def test_aircraft_cross_over_to_reach_the_base(files):
    assert lines(meeting(files, "", stations="airport,fleet")) == ["13", "24"]
    assert lines(meeting(files, 2)) == ["14", "23"]
    rotations = heard(fam.solve, meeting(files, 2))[0].rotations
    assert rotations.dropna(subset="check_hours")[["leg", "check_hours"]].to_numpy().tolist() == [
        ["3", 19]
    ]


def test_what_cant_be_done_names_the_fleet_and_the_airports(files):
    [violation] = fam.check(meeting(files, 1)).violations
    assert violation.startswith("Fleet S misses its check of 6 hours at A every 1 day")
    with pytest.raises(fam.InfeasibleError, match=r"(?s)Fleet S .* to .*B"):
        heard(fam.solve, meeting(files, 1))


def test_rotations_keep_todays_connections_where_they_can(files):
    assert lines(meeting(files, "", "XYYX", "airport,fleet")) == ["14", "23"]
    assert lines(meeting(files, 2, "XYXY")) == ["14", "23"]


def test_a_fleet_with_checks_needs_a_base(files):
    with pytest.raises(fam.InputError, match=r"fleets.csv, row 2, column maintenance_days"):
        meeting(files, 2, stations="airport,fleet")


@pytest.mark.slow
def test_a_larger_plan_is_fed_back_until_every_aircraft_is_checked(medium_folder, files):
    """Each aircraft is followed through the table of rotations, for three weeks."""
    tables = {path.stem: path.read_text() for path in medium_folder.glob("*.csv")}
    header, *rows = tables["fleets"].splitlines()
    tables["fleets"] = "\n".join([f"{header},maintenance_days", *(f"{row},4" for row in rows)])
    origins = [row.split(",")[1] for row in tables["legs"].splitlines()[1:]]
    bases = sorted(set(origins), key=lambda airport: (-origins.count(airport), airport))[:6]
    stations = "\n".join(["airport,fleet,maintenance", *(f"{base},,yes" for base in bases)])
    instance = fam.read(files(None, **tables, stations=stations))
    # The plan needs the same repair with any seed, and this one finds it soon.
    solution, _ = heard(fam.solve, instance, iterations=0, threads=1, seed=1)
    flown = dict(iter(solution.rotations.groupby("aircraft")))
    for line in flown:
        legs = []
        for day in range(21):
            rows = flown[line].dropna(subset="start")
            legs += zip(
                rows["start"] + 24 * day, rows["end"] + 24 * day, rows["destination"], strict=True
            )
            line = flown[line]["next_aircraft"].iloc[0]
        checks = [
            (lands, leaves)
            for (_, lands, airport), (leaves, *_) in pairwise(legs)
            if airport in bases and leaves - lands >= 6 - 1e-6
        ]
        assert len(checks) >= 3
        assert max(starts - ends for (_, ends), (starts, _) in pairwise(checks)) <= 4 * 24 + 1e-6


def shuttle(files, times, fleet, base, more_legs="", through=""):
    legs = f"""leg,origin,destination,departure,arrival,fleet,next_leg
               1,A,B,{times[0]},S,{through}
               2,B,A,{times[1]},S,{more_legs}"""
    fleets = "fleet,aircraft,seats,turn_minutes,cost_per_hour,maintenance_days,maintenance_hours"
    tables = {
        "legs": legs,
        "fleets": f"{fleets}\n{fleet}",
        "stations": BASE.replace("A,", f"{base},"),
    }
    return fam.read(files(None, **tables), schedule_only=True)


def solved(instance, **settings):
    return heard(lambda: fam.solve(instance, oracle="leg", iterations=0, **settings))[0]


MORNING = "07:00,08:00", "09:00,10:00"
FERRIED = {"ferry": True, "max_changes": 0}


def test_a_through_flights_stop_is_a_check(files):
    night = "21:00,22:00", "07:00,08:00"
    solution = solved(shuttle(files, night, "S,3,50,30,100,3,6", "B", through="2"))
    assert solution.aircraft == {"S": 1}
    assert solution.rotations["check_hours"].fillna(0).tolist() == [9, 0]
    with pytest.raises(fam.InfeasibleError, match="Fleet S misses") as caught:
        solved(shuttle(files, night, "S,3,50,30,100,3,10", "B", through="2"))
    assert caught.value.proven


def test_a_check_of_two_days_takes_two_spare_aircraft(files):
    solution = solved(shuttle(files, MORNING, "S,6,50,30,100,7,48", "A"))
    assert solution.aircraft == {"S": 3}
    assert solution.rotations["check_hours"].max() == 21 + 48


def test_a_fleet_is_ferried_to_a_base_that_it_doesnt_serve(files):
    others = "\n3,A,C,12:00,13:00,L,\n4,C,A,14:00,15:00,L,"
    fleets = "S,1,50,30,100,3,{}\nL,1,90,30,200,,"
    solution = solved(shuttle(files, MORNING, fleets.format(6), "C", others), **FERRIED)
    assert sorted(solution.ferries["origin"] + solution.ferries["destination"]) == ["AC", "CA"]
    with pytest.raises(fam.InfeasibleError, match="Only ferries on the likely") as caught:
        solved(shuttle(files, MORNING, fleets.format(20), "C", others), **FERRIED)
    assert not caught.value.proven


def test_the_repair_joins_a_cycle_with_no_base_to_an_aircraft_that_it_meets(files):
    """The shuttle between B and C is checked only if it has the fleet of the legs to A."""
    from fam.clock import Clock
    from fam.planning.optimise import optimise
    from fam.search.params import LazyParams, SearchParams

    legs = """leg,origin,destination,departure,arrival,demand,fare
              1,B,C,07:00,08:00,10,100
              2,C,B,18:00,19:00,10,100
              3,A,C,09:00,10:00,90,100
              4,C,A,16:00,17:00,90,100"""
    fleets = """fleet,aircraft,seats,turn_minutes,cost_per_hour,maintenance_days
                S,2,50,30,100,4
                L,2,100,30,200,4"""
    stations = "airport,fleet,maintenance\nA,,yes"
    instance = fam.read(files(None, legs=legs, fleets=fleets, stations=stations))
    no_cuts = LazyParams(max_choices_for_cuts=0, max_choices_for_last_cuts=0, meetings_after=0)
    oracle, params = fam.make_oracle("leg", instance), SearchParams(lazy=no_cuts)
    found = optimise(instance, oracle, Clock(), params=params, max_iterations=0)
    assert found.operations.plan.tolist() == [1, 1, 1, 1]
