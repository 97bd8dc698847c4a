from dataclasses import replace

import numpy as np
import pytest

import fam
from tests.brute_force import best_profit, random_tables


def test_the_airline_keeps_its_best_passengers(tiny):
    # Small on Bergen turns away 30 each way, and on the way back only local passengers at 100.
    assert fam.evaluate(tiny, oracle="mix").revenue == pytest.approx(39_000 - 6000)


@pytest.mark.slow
def test_prices_are_full_solves(regional):
    oracle, plan = fam.make_oracle("mix", regional), regional.current_plan
    prices, base = oracle.price(plan), oracle.value(plan).revenue
    for leg in range(0, len(plan), 9):
        trial = np.where(np.arange(len(plan)) == leg, leg % 4, plan)
        assert prices[leg, leg % 4] == pytest.approx(oracle.value(trial).revenue - base, abs=1e-4)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_one_mip_finds_the_best_plan(files, seed):
    instance = fam.read(files(None, **random_tables(seed, weekly=True)))
    solution = fam.solve(instance, oracle="mix")
    assert solution.profit == pytest.approx(best_profit(instance, "mix"))
    assert solution.status == "optimal"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("recapture", "turn", "profit"), [(1, 0, -40_643.32), (0, 0, -48_376.41), (0, 1, -47_468.34)]
)
def test_day232_matches_a_separate_model(data, recapture, turn, profit):
    instance = fam.read(data / "day232")
    rates, stations = instance.recapture, instance.stations
    instance = replace(
        instance,
        recapture=replace(rates, rate=rates.rate * recapture),
        stations=replace(stations, turn_minutes=stations.turn_minutes * (1 - turn) + turn),
    )
    assert fam.solve(instance, oracle="mix").profit == pytest.approx(profit, abs=0.006)
