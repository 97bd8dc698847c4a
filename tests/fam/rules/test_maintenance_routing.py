"""The routing of one fleet, and the rows that count its checks, against enumeration."""

import numpy as np
import pytest

import fam
from fam.clock import Clock
from fam.instance.times import format_clock
from fam.planning.fleet_model import FleetModel
from fam.rules.framework.applying import count_aircraft
from fam.rules.framework.checker import check_plan
from fam.rules.maintenance import exact, fleet_routing
from tests.brute_flying import spares_cost
from tests.brute_force import SEEDS

pytestmark = pytest.mark.filterwarnings("ignore::fam.InputWarning")


def one_fleet(seed):
    """A round trip of up to six legs. A spare aircraft costs 1. Every fourth schedule is open."""
    rng, is_open = np.random.default_rng([seed, 5]), seed % 4 == 3
    stops = rng.choice(["AB", "ABC", "ABAC", "ABABC", "ABCBAC", "ABCABC"])
    legs, hour = ["leg,origin,destination,departure,arrival,day,fleet,next_leg"], 0
    weekly = is_open or seed % 4 == 2
    for n, origin in enumerate(stops):
        leaves = hour + rng.integers(1, 24)
        hour = leaves + rng.integers(1, 5)
        onward = f"L{n + 1}" if n + 1 < len(stops) and rng.random() < 0.3 else ""
        times = f"{format_clock(60 * leaves)},{format_clock(60 * hour)},{leaves // 24 % 7 + 1}"
        legs.append(f"L{n},{origin},{stops[(n + 1) % len(stops)]},{times},S,{onward}")
    if not weekly:
        legs = [",".join(np.delete(line.split(","), 5)) for line in legs]
    days, hours = rng.choice([1, 1.5, 2, 3, 7]), rng.choice([0, 6, 12, 26, 50])
    bases = rng.choice(["A", "B", "AB"])
    limits = [",", ",", ",", "1,", ",1", ",2"]
    return {
        "legs": "\n".join(legs),
        "fleets": "fleet,aircraft,seats,turn_minutes,cost_per_hour,cost_per_aircraft,"
        f"maintenance_days,maintenance_hours\nS,{rng.integers(3, 8)},50,60,0,1,{days},{hours}",
        "stations": "airport,fleet,maintenance,min_overnight,max_overnight\n"
        + "\n".join(f"{at},S,{'yes' * (at in bases)},{rng.choice(limits)}" for at in "AB"),
        "toml": "open = true" if is_open else "",
    }


@pytest.fixture
def no_annealing(monkeypatch):
    """Leave the routing to the MIP, and keep these results out of the cache."""
    monkeypatch.setattr(fleet_routing, "_STEPS_PER_TRIP", 0)
    monkeypatch.setattr(fleet_routing, "_MIN_STEPS", 1)
    monkeypatch.setattr(fleet_routing, "_results_for", lambda _: [])


def assert_agrees_with_enumeration(instance):
    """Return the spare aircraft that are needed, or None if the plan breaks another rule."""
    plan = instance.current_plan
    if not check_plan(instance.without_rules("maintenance"), plan).feasible:
        return None
    spares, check = spares_cost(instance, plan), check_plan(instance, plan)
    assert (check.feasible, check.proven) == (spares < np.inf, True)
    if check.feasible:
        assert check.aircraft["S"] == count_aircraft(instance, plan).needed[0] + spares
        form = FleetModel(instance).form  # its rows must let the plan through, at no more cost
        assert form.complete(plan).cost <= check.cost + 1e-6
    return spares


def test_the_fewest_aircraft_are_those_of_enumeration(files, no_annealing):
    instances = (fam.read(files(None, **one_fleet(seed))) for seed in range(8 * SEEDS))
    assert {0, 1, np.inf} <= {assert_agrees_with_enumeration(each) for each in instances}


def late_without_a_spare(files, aircraft):
    legs = (
        "leg,origin,destination,departure,arrival,fleet\n1,A,B,07:00,08:00,S\n2,B,A,09:00,10:00,S"
    )
    fleets = (
        f"fleet,aircraft,seats,turn_minutes,cost_per_hour,maintenance_days\nS,{aircraft},9,30,1,2"
    )
    stations = "airport,fleet,maintenance\nB,S,yes"
    return fam.read(files(None, legs=legs, fleets=fleets, stations=stations))


def test_a_miss_that_isnt_proven_is_not_stated_as_a_fact(files, no_annealing, monkeypatch):
    instance = late_without_a_spare(files, 1)
    assert fam.check(instance).violations[0].startswith("Fleet S misses")
    monkeypatch.setattr(exact, "_MAX_ARCS", 0)
    check = fam.check(instance)
    assert (check.feasible, check.proven) == (False, False)
    assert check.violations[0].startswith("No rotations were found that give fleet S its check")


def test_a_search_that_trusts_the_annealing_proves_nothing(files, monkeypatch):
    """The spare aircraft would do, but this annealing gives up at once."""
    anneal = fleet_routing.anneal
    monkeypatch.setattr(exact, "_MAX_ARCS", 0)
    monkeypatch.setattr(fleet_routing, "_results_for", lambda _: [])
    monkeypatch.setattr(
        fleet_routing,
        "anneal",
        lambda trips, limits, *rest: anneal(trips, limits._replace(max_spares=0), *rest),
    )
    with pytest.raises(fam.InfeasibleError, match="Every plan that was found") as caught:
        fam.solve(late_without_a_spare(files, 2), oracle="leg")
    assert not caught.value.proven


def test_an_expired_clock_stops_new_routing_and_keeps_what_is_known(files):
    instance = late_without_a_spare(files, 2)
    fleet_routing._results_for.cache_clear()
    cut_short = check_plan(instance, instance.current_plan, Clock(0))
    assert (cut_short.feasible, cut_short.proven) == (False, False)
    assert fam.check(instance).aircraft == {"S": 2}
    assert check_plan(instance, instance.current_plan, Clock(0)).feasible
