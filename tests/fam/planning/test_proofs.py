"""Whatever is called proven must agree with enumeration, under random mixes of all the rules."""

import numpy as np
import pytest

import fam
from fam.clock import Clock
from fam.model import other_solvers
from fam.oracles.leg import LegOracle
from fam.planning.optimise import optimise
from fam.results.ceiling import describe_ceiling
from fam.search.params import FirstPlanParams, LazyParams, SearchParams
from tests.brute_flying import best_flown, random_flying, spares_cost
from tests.brute_force import SEEDS, with_column
from tests.conftest import seeds

pytestmark = pytest.mark.filterwarnings("ignore::fam.InputWarning")

AS_A_LARGE_MODEL = SearchParams(
    first_plan=FirstPlanParams(small_model_choices=0),
    lazy=LazyParams(max_choices_for_cuts=0, max_choices_for_last_cuts=0),
)
CENT = 0.01


def all_rules(seed):
    """A day with a random few of the rules that `random_flying` has, and of all the others."""
    rng = np.random.default_rng([seed, 7])
    chance = {"retime": 0.3, "ferry": 0.25, "maintenance": 0.6}
    features = [name for name in chance if rng.random() < chance[name]]
    features += ["stays"] * ("maintenance" in features and rng.random() < 0.6)
    tables = random_flying(2 * seed, features, mixed=True)
    header, *rows = tables["legs"].splitlines()
    picked, place = rng.choice(9, 3, replace=False), header.split(",").index("fleet")
    cells = [row.split(",") for row in rows]
    for row, fleet in zip(cells, "SSSLL", strict=False):
        row[place] = row[place] or fleet
    tables["legs"] = "\n".join([header, *map(",".join, cells)])
    for number, table, name, column in (
        (0, "legs", "lock", ["", "yes"]),
        (1, "legs", "distance_km", [700, 900, 800, 700, 700][: len(rows)]),
        (1, "fleets", "range_km", [[850, ""], ["", 850]][rng.integers(2)]),
        (2, "fleets", "min_block_hours", ["", 4]),
        (3, "legs", "flight", ["1", "2", "3", "1"]),
        (4, "fleets", "family", ["one", rng.choice(["one", "other"])]),
    ):
        if number in picked:
            tables[table] = with_column(tables[table], name, column)
    for number, table, line in (
        (3, "toml", "homogeneity_cost = 2500"),
        (4, "toml", "within_family = true"),
        (5, "toml", f"max_changes = {rng.integers(2, 5)}"),
        (6, "stations", "C,L,no,,,,"),
        (7, "stations", "B,L,,,,,1"),
    ):
        is_new = table == "toml" or f"\n{line[:4]}" not in tables[table]
        if number in picked and is_new:
            tables[table] += f"\n{line}"
    return tables


def assert_claims_hold(instance, name, params, best):
    """`best` is the enumerated optimum, which a plan with several ferries may beat."""
    oracle = fam.make_oracle(name, instance)
    try:
        found = optimise(instance, oracle, Clock(), params=params, max_iterations=2)
    except fam.InfeasibleError as error:
        return "none proven" if error.proven and best is None else assert_unproven(error)
    profit, result = fam.evaluate(instance, found.operations, oracle=oracle).profit, found.result
    assert result.best.profit == pytest.approx(profit, abs=CENT)
    assert spares_cost(instance, found.operations) < np.inf
    if len(found.operations.ferries) <= 1:
        assert profit <= best + CENT
    if result.ceiling and result.ceiling.proven:
        assert not instance.settings.ferry
        assert result.ceiling.profit >= best - CENT
    if result.status == "optimal":
        assert profit == pytest.approx(best, abs=CENT)
    if name == "leg" and found.leg_based_gap == 0 and not instance.settings.ferry:
        assert instance.settings.retime or found.iterations[0].profit >= best - CENT
    is_bound = result.ceiling and result.ceiling.proven
    return "optimal" if result.status == "optimal" else "bound" if is_bound else "estimate"


def assert_unproven(error):
    assert not error.proven
    return "none found"


@pytest.mark.parametrize("seed", seeds(SEEDS + 2, quick=1))
def test_plans_and_proofs_agree_with_enumeration(files, seed):
    instance = fam.read(files(None, **all_rules(seed)))
    for name in ("leg", "mix"):
        best = best_flown(instance, name)
        for path, params in {"small": SearchParams(), "large": AS_A_LARGE_MODEL}.items():
            print("claim:", name, path, assert_claims_hold(instance, name, params, best))


def with_spare_aircraft(files):
    """S needs two spare aircraft for its checks, so it costs 300 + 200 and earns 2 × 4,000."""
    return fam.read(
        files(
            None,
            legs="leg,origin,destination,departure,arrival\n1,A,B,07:00,08:00\n2,B,A,09:00,10:00",
            fleets="""
            fleet,aircraft,seats,turn_minutes,cost_per_hour,cost_per_aircraft,maintenance_days,maintenance_hours
            S,6,50,30,100,100,7,48
            L,1,50,30,400,100,,""",
            stations="airport,fleet,maintenance\nA,S,yes",
            itineraries="itinerary,legs,fare,demand,cv\nout,1,100,40,0\nback,2,100,40,0",
        )
    )


@pytest.mark.parametrize("oracle", ["leg", "mix"])
def test_a_bound_counts_the_spare_aircraft_that_checks_need(files, oracle):
    solution = fam.solve(with_spare_aircraft(files), oracle=oracle, iterations=2)
    assert (solution.profit, solution.relaxation_is_bound) == (pytest.approx(7500), True)
    assert solution.relaxation_profit >= 7500 - CENT


def test_a_subclass_of_a_leg_model_proves_nothing(tiny):
    class Own(LegOracle):
        pass

    assert fam.solve(tiny, oracle="leg", iterations=2).relaxation_is_bound
    summary = fam.solve(tiny, oracle=Own, iterations=2).summary()
    assert not summary["relaxation_is_bound"]
    assert "an estimate, not a bound" in describe_ceiling(summary)


def test_with_ferries_no_plan_is_called_optimal(tiny):
    solution = fam.solve(tiny, oracle="mix", ferry=True)
    assert (solution.status, solution.relaxation_is_bound) == ("converged", False)


@pytest.mark.parametrize(
    ("gap", "status", "above"),
    [(0, "optimal", 0), (50, "converged", 50), (None, "converged", None)],
)
def test_another_solvers_optimal_is_a_proof_only_with_no_gap(tiny, monkeypatch, gap, status, above):
    monkeypatch.setattr(other_solvers, "_gap", lambda _: gap)
    solution = fam.solve(tiny, oracle="mix", solver="appsi_highs")
    assert solution.status == status
    ceiling = solution.relaxation_profit
    assert (ceiling and round(ceiling - solution.profit, 2)) == above
