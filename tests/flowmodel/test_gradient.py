from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

import flowmodel
from tests.plain_flow import random_network


def forward_differences(network, seats, step=1e-3):
    def revenue(demand):
        return flowmodel.solve(replace(network, demand=demand), seats, tolerance=1e-12).revenue

    demand = np.asarray(network.demand, float)
    return [(revenue(demand + step * one) - revenue(demand)) / step for one in np.eye(len(demand))]


@pytest.mark.parametrize(("seed", "law"), list(enumerate(["normal", "gamma", "lognormal"] * 2)))
def test_it_matches_finite_differences(seed, law):
    network, seats = random_network(seed, longest=4, law=law)
    slopes = forward_differences(network, seats)
    assert flowmodel.demand_gradient(network, seats) == pytest.approx(slopes, rel=2e-3, abs=0.05)


def test_one_leg_has_the_slope_of_its_expected_sales():
    """With a fixed cv, the slope of E[min(D, seats)] is Φ(z) − cv · φ(z)."""
    network = flowmodel.Network(arcs=1, paths=[[0]], fare=[100], demand=[90], cv=0.2)
    z = (100 - 90) / 18
    expected = 100 * (norm.cdf(z) - 0.2 * norm.pdf(z))
    assert flowmodel.demand_gradient(network, [100]) == pytest.approx([expected], rel=1e-4)


def test_demand_of_zero_is_worth_what_its_spill_earns_further_on():
    """The first three have no seats and no demand, and pass half of their requests to the next."""
    network = flowmodel.Network(
        arcs=4,
        paths=[[0], [1], [2], [3]],
        fare=[500, 500, 500, 80],
        demand=[0, 0, 0, 10],
        recapture=[(0, 1, 0.5), (1, 2, 0.5), (2, 3, 0.5)],
    )
    assert flowmodel.demand_gradient(network, [0, 0, 0, 99]) == pytest.approx([10, 20, 40, 80])


def test_with_reservation_levels():
    network = flowmodel.Network(
        arcs=2, paths=[[0], [0, 1]], fare=[300, 100], demand=[30, 80], levels=[[0, 1]]
    )
    slopes = forward_differences(network, [100, 70])
    assert flowmodel.demand_gradient(network, [100, 70]) == pytest.approx(slopes, rel=2e-3)
