from dataclasses import replace

import numpy as np
import pytest

import flowmodel
from flowmodel import behaviours
from flowmodel.dated import sample_dated_bookings
from flowmodel.rescaling import rescaled
from flowmodel.simulation import simulate_behaviour
from tests.plain_flow import random_network


def draws(behaviour, pairs=20_000):
    rng = np.random.default_rng(0)
    return np.vstack([behaviour.draw_pair(rng) for _ in range(pairs)])


def unconnected(law):
    return flowmodel.Network(arcs=3, paths=[[0], [1], [2]], fare=1, demand=10, cv=0.3, law=law)


@pytest.mark.parametrize("law", ["normal", "gamma"])
def test_a_common_factor_keeps_each_mean_and_cv(law):
    factors = draws(behaviours.common_variance(unconnected(law), 0.25))
    assert factors.mean(axis=0) == pytest.approx(1, abs=0.005)
    assert factors.std(axis=0) == pytest.approx(0.3, abs=0.005)
    assert np.corrcoef(factors.T)[0, 1] == pytest.approx(0.25, abs=0.02)


def test_a_forecast_error_is_shared_within_a_market():
    factors = draws(behaviours.forecast_error(unconnected("normal"), np.array([0, 0, 1]), 0.2))
    assert factors.mean(axis=0) == pytest.approx(1, abs=0.005)
    assert np.cov(factors.T)[0] == pytest.approx([1.09 * 1.04 - 1, 0.04, 0], abs=0.004)


def logit_in_small_steps(network, seats, market, outside, steps=4000):
    """Each step's passengers choose by logit among all that is open, with no first choice."""
    demand, room = np.array(network.demand), np.array(seats, dtype=float)
    uses = np.array([np.isin(np.arange(len(room)), path) for path in network.paths])
    everyone, booked = np.bincount(market, demand, len(outside)) + outside, np.zeros(len(demand))
    for _ in range(steps):
        offered = demand * ~(uses & (room <= 0)).any(axis=1)
        share = offered / (np.bincount(market, offered, len(outside)) + outside)[market]
        booked += (sold := everyone[market] * share / steps)
        room -= sold @ uses
    return booked


@pytest.mark.parametrize("seed", range(4))
def test_logit_choice_matches_a_plain_simulation(seed):
    network, seats = random_network(seed, load=1.3)
    network = replace(network, cv=0, curves=((),), curve=0)
    rng = np.random.default_rng(seed)
    market, outside = rng.integers(3, size=len(network.paths)), rng.uniform(5, 100, 3)
    behaviour = behaviours.logit_choice(network, market, outside)
    ours = simulate_behaviour(network, behaviour, np.array(seats, dtype=float), 4, 0)
    expected = logit_in_small_steps(network, seats, market, outside)
    assert ours.passengers == pytest.approx(expected, abs=0.2)
    assert ours.recaptured.sum() > 1


def test_whole_passengers_book_as_flows_of_them_do():
    network, seats = random_network(2, load=1.3)
    network, seats = replace(network, cv=0, demand=30 * network.demand), np.round(30 * seats)
    sold = sum(sample_dated_bookings(network, seats, np.array([0.5, 1]), 40)).toarray() / 40
    expected = flowmodel.simulate(network, seats, samples=4).passengers
    assert sold.sum(axis=1) == pytest.approx(expected, rel=0.02, abs=3)


def test_a_rescaled_network_solves_as_one_that_is_built_so():
    network, seats = random_network(1, load=1.3)
    factors = np.random.default_rng(0).uniform(0.5, 1.5, len(network.paths))
    rates = np.array(network.recapture) * [1, 1, 0.6]
    built = replace(network, demand=network.demand * factors, recapture=rates)
    ours, expected = (flowmodel.solve(n, seats) for n in (rescaled(network, factors, 0.6), built))
    assert ours.passengers == pytest.approx(expected.passengers, abs=1e-3)
