"""Bookings, turn buffers, hourly limits and small swaps against enumeration, alone and mixed."""

from dataclasses import replace

import numpy as np
import pytest

import fam
from fam.clock import Clock
from fam.instance import Operations
from fam.planning.optimise import optimise
from fam.search.params import EnumerationParams, SearchParams
from tests.brute_flying import best_flown, random_flying
from tests.brute_force import SEEDS, best_profit, random_rules, with_column
from tests.brute_refleeting import Judge, random_refleeting
from tests.conftest import seeds

ALL = "booked", "buffer", "hours", "swaps"
pytestmark = [
    pytest.mark.filterwarnings("ignore::fam.InputWarning"),
    pytest.mark.usefixtures("one_thread"),
]


def choices_of(operations):
    return tuple(zip(operations.plan.tolist(), operations.shifts.tolist(), strict=True))


@pytest.mark.parametrize("seed", seeds(SEEDS - 1, quick=1))
@pytest.mark.parametrize("rules", [*([one] for one in ALL), ALL], ids="+".join)
def test_the_best_plan_is_that_of_enumeration(files, rules, seed):
    tables = random_refleeting(seed, rules)
    judge = Judge(instance := fam.read(files(None, **tables)), tables)
    best = judge.best_profit("leg")
    solution = fam.solve(instance, oracle="leg", iterations=1)
    assert solution.profit == pytest.approx(best)
    assert judge.cost(choices_of(solution.operations)) == pytest.approx(solution.cost)
    if "swaps" in rules:
        swaps = [
            [instance.legs.position[n] for n in legs.split()] for legs in solution.swaps["legs"]
        ]
        assert max(map(len, swaps), default=0) <= instance.settings.max_swap
        assert judge.are_independent(choices_of(solution.operations), swaps)
    if "buffer" in rules:
        tight = solution.turns[solution.turns["spare"] < instance.settings.turn_buffer]
        assert (tight["spare"] >= tight["current_spare"].fillna(10**6)).all()


@pytest.mark.parametrize("seed", seeds(SEEDS - 1, quick=1))
def test_the_checker_agrees_on_random_plans(files, seed):
    tables, rng = random_refleeting(seed, ALL), np.random.default_rng(seed)
    judge = Judge(instance := fam.read(files(None, **tables)), tables)
    verdicts = []
    for _ in range(150):
        plan = np.where(rng.random(4) < 0.5, rng.integers(3, size=4), instance.current_plan[::2])
        shifts = rng.integers(-instance.windows[0] // 10, instance.windows[1] // 10 + 1) * 10
        flown = Operations(plan.repeat(2), shifts * (rng.random(8) < 0.5))
        check, cost = fam.check(instance, flown), judge.cost(choices_of(flown))
        assert (check.cost if check.feasible else None) == pytest.approx(cost), check.violations
        verdicts.append(check.feasible)
    assert 0 < sum(verdicts) < len(verdicts)


@pytest.mark.parametrize("seed", seeds(SEEDS - 1, quick=1))
def test_the_search_for_swaps_finds_the_best_set_without_trying_every_plan(files, seed):
    tables = random_refleeting(3 * seed + 2, ["booked", "buffer", "swaps"])
    judge = Judge(instance := fam.read(files(None, **tables)), tables)
    params = replace(SearchParams(), enumeration=EnumerationParams(max_choices=0))
    solved = optimise(instance, fam.make_oracle("flow", instance), Clock(), params=params)
    assert fam.evaluate(instance, solved.operations).profit == pytest.approx(
        judge.best_profit("flow")
    )
    assert judge.are_independent(choices_of(solved.operations), solved.operations.swaps)


@pytest.mark.parametrize("seed", seeds(SEEDS, quick=1))
def test_the_model_agrees_with_the_checker_under_any_older_rules(files, seed):
    tables = random_rules(seed)
    tables["toml"] += "\nturn_buffer = 90" + "\nmax_swap = 4" * (seed % 2)
    tables["legs"] = with_column(tables["legs"], "booked", [55, "", 20, "", "", 95])
    instance = fam.read(files(None, **tables))
    if (best := best_profit(instance)) is None:
        with pytest.raises(fam.InfeasibleError):
            fam.solve(instance, oracle="leg", iterations=1)
    else:
        assert fam.solve(instance, oracle="leg", iterations=1).profit == pytest.approx(best)


@pytest.mark.parametrize("seed", seeds(SEEDS - 1, quick=1))
@pytest.mark.parametrize("features", [["retime", "maintenance"], ["ferry"]], ids="+".join)
def test_buffers_and_hourly_limits_with_maintenance_and_ferries(files, features, seed):
    tables = random_flying(2 * seed, features, mixed=True)
    tables["toml"] += "\nturn_buffer = 120"
    tables["airports"] = with_column(tables["airports"], "departures_per_hour", [1, 1, 1])
    instance = fam.read(files(None, **tables))
    best = best_flown(instance)
    try:
        solution = fam.solve(instance, oracle="leg", iterations=0)
    except fam.InfeasibleError:
        assert best is None
    else:
        assert solution.profit == pytest.approx(best) or (
            best is None and len(solution.ferries) > 1
        )
        assert solution.rotations["aircraft"].nunique() == sum(solution.aircraft.values())
