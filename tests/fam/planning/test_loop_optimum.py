"""The whole loop against enumeration, under the `flow` oracle.

Seeds are taken in order, and none is left out. The loop runs wherever the first plan isn't the
best. It is a heuristic, so it may miss a few: `pytest -rP` lists them.
"""

from typing import NamedTuple

import numpy as np
import pytest

import fam
from fam.clock import Clock
from fam.planning.optimise import optimise
from fam.search.params import FirstPlanParams, LazyParams, SearchParams
from tests.brute_flying import best_flown, random_flying
from tests.brute_force import SEEDS, best_profit, random_rules

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::fam.InputWarning")]

PATHS = {
    "small model": SearchParams(),
    "large model": SearchParams(
        first_plan=FirstPlanParams(small_model_choices=0), lazy=LazyParams(max_choices_for_cuts=0)
    ),
}
TOLERANCE = 0.5  # of money; enumeration solves the flow model less exactly
MIN_SHARE_WITH_POOR_START = 0.2
MAX_SHARE_MISSED = 0.2


class Case(NamedTuple):
    name: str
    instance: fam.Instance
    best: float | None
    """The enumerated optimum. None if no plan can be flown."""


def with_network_demand(tables, seed):
    """Replace the demand by one that misleads the leg-based model, as people connect and switch."""
    rng = np.random.default_rng([seed, 3])
    legs = [row.split(",")[:3] for row in tables["legs"].splitlines()[1:]]
    paths = [leg for leg, _, _ in legs] + [
        f"{first}>{second}"
        for first, origin, stop in legs
        for second, start, destination in legs
        if stop == start and origin != destination
    ]
    count = len(paths)
    sold = [f"I{n},{p},{rng.integers(20, 120)},{rng.integers(10, 70)}" for n, p in enumerate(paths)]
    switching = [f"I{n},I{(n + rng.integers(1, count)) % count},0.8" for n in range(count)]
    return tables | {
        "itineraries": "\n".join(["itinerary,legs,fare,demand", *sold]),
        "recapture": "\n".join(["from,to,rate", *switching]),
        "toml": tables["toml"] + "\nleg_recapture = 0.6",
    }


def shortfall(case, params, iterations=None):
    """Search, and return how much less than the optimum the plan earns."""
    oracle = fam.make_oracle("flow", case.instance)
    try:
        found = optimise(case.instance, oracle, Clock(), params=params, max_iterations=iterations)
    except fam.InfeasibleError as error:
        if error.proven:
            raise
        return np.inf  # the repair of missed checks is a heuristic too
    missing = case.best - fam.evaluate(case.instance, found.operations).profit
    assert missing > -TOLERANCE, f"{case.name} beats the enumeration"
    return missing


def assert_the_loop_finds_the_best_plans(cases):
    feasible = [case for case in cases if case.best is not None]
    for path, params in PATHS.items():
        poor_start = [case for case in feasible if shortfall(case, params, 0) > TOLERANCE]
        missed = [case.name for case in poor_start if shortfall(case, params) > TOLERANCE]
        print(f"{path}: {len(feasible)} feasible, {len(poor_start)} poor starts, missed {missed}")
        assert len(poor_start) >= max(2, MIN_SHARE_WITH_POOR_START * len(feasible))
        assert len(missed) <= MAX_SHARE_MISSED * len(poor_start)


def test_under_random_rules(files):
    cases = []
    for seed in range(2 * SEEDS):
        instance = fam.read(files(None, **with_network_demand(random_rules(seed), seed)))
        cases.append(Case(f"seed {seed}", instance, best_profit(instance, "flow")))
    assert_the_loop_finds_the_best_plans(cases)


def test_with_retiming_ferries_and_maintenance(files):
    counts = dict.fromkeys(["retime", "ferry", "maintenance"], SEEDS + 2)
    counts["retime+ferry+maintenance"] = SEEDS - 1  # these take far longer to enumerate
    cases = []
    for features, count in counts.items():
        for seed in range(count):
            tables = random_flying(2 * seed, features.split("+"), mixed=seed % 2)  # days, not weeks
            instance = fam.read(files(None, **with_network_demand(tables, seed)))
            cases.append(Case(f"{features} {seed}", instance, best_flown(instance, "flow")))
    assert_the_loop_finds_the_best_plans(cases)
