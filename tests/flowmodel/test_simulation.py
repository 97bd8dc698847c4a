from dataclasses import replace

import numpy as np
import pytest

import flowmodel
from flowmodel.sampling import Sampler
from tests.plain_flow import random_network
from tests.slow_simulator import slow_passengers

LAWS = "normal", "gamma", "lognormal"


@pytest.mark.parametrize("law", LAWS)
def test_one_leg_matches_the_closed_form(law):
    network = flowmodel.Network(arcs=1, paths=[[0]], fare=1, demand=95, cv=0.25, law=law)
    revenue = flowmodel.simulate(network, [100], samples=20_000).revenue
    exact = 95 - flowmodel.expected_spill(95, 0.25 * 95, 100, law)
    assert abs(revenue.mean - exact) < 1.5 * revenue.margin < 0.4


@pytest.mark.parametrize("seed", range(12))
def test_it_matches_a_slow_simulator_draw_for_draw(seed):
    network, seats = random_network(seed, load=1 + seed / 8)
    seats[0] *= seed % 3 > 0
    certain = replace(network, cv=0)
    expected = slow_passengers(network, seats, network.demand)
    assert flowmodel.simulate(certain, seats, samples=4).passengers == pytest.approx(
        expected, abs=1e-6
    )


def test_it_matches_a_slow_simulator_on_average():
    network, seats = random_network(0, arcs=4, itineraries=8, law="gamma")
    rng, cv = np.random.default_rng(1), network.cv
    draws = [network.demand * rng.gamma(cv**-2, cv**2) for _ in range(600)]
    slow = np.array([slow_passengers(network, seats, demand) for demand in draws])
    fast = flowmodel.simulate(network, seats, samples=10_000).passengers
    assert (abs(fast - slow.mean(axis=0)) <= 4 * slow.std(axis=0) / 600**0.5 + 1e-3).all()


def test_threads_do_not_change_the_result():
    network, seats = random_network(3)
    one, many = (flowmodel.simulate(network, seats, samples=200, threads=n) for n in (1, 5))
    assert one.revenue == many.revenue
    assert one.passengers.tolist() == many.passengers.tolist()


def test_common_draws_narrow_a_difference():
    network, seats = random_network(4)
    before, after = (flowmodel.simulate(network, s) for s in (seats, seats + 1))
    gain = after.gain_over(before)
    assert 0 < gain.margin < before.revenue.margin / 5 < gain.mean
    with pytest.raises(ValueError, match="same seed"):
        after.gain_over(flowmodel.simulate(network, seats, seed=1))


@pytest.mark.slow
def test_intervals_cover_the_truth_about_19_times_in_20():
    network = flowmodel.Network(arcs=1, paths=[[0]], fare=1, demand=100, cv=0.2)
    exact = 100 - flowmodel.expected_spill(100, 20, 100)
    runs = [flowmodel.simulate(network, [100], samples=100, seed=n).revenue for n in range(200)]
    assert 180 <= sum(abs(run.mean - exact) <= run.margin for run in runs) <= 198


@pytest.mark.parametrize("law", LAWS)
def test_draws_have_the_moments_asked_for(law):
    draws = Sampler(law, np.full(400_000, 0.6)).pair(np.random.default_rng(0))
    assert draws.min() >= 0
    assert (draws.mean(), draws.std()) == pytest.approx((1, 0.6), abs=3e-3)
