from dataclasses import replace

import numpy as np
import pytest

import flowmodel
from tests.plain_flow import random_network


def test_one_leg_matches_the_closed_form():
    network = flowmodel.Network(arcs=1, paths=[[0]], fare=1, demand=95, cv=0.25)
    exact = 95 - flowmodel.expected_spill(95, 0.25 * 95, 100)
    assert flowmodel.solve_refined(network, [100]).revenue == pytest.approx(exact, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_it_is_closer_to_the_simulator_than_the_published_model(seed):
    network, seats = random_network(seed, arcs=40, itineraries=160, longest=2)
    truth = flowmodel.simulate(network, seats, samples=4000).passengers
    published, refined = (
        abs(solve(network, seats).passengers - truth).sum()
        for solve in (flowmodel.solve, flowmodel.solve_refined)
    )
    assert refined < 0.75 * published


@pytest.mark.parametrize("seed", range(30))
def test_it_converges_and_respects_seats_and_demand(seed):
    network, seats = random_network(seed, load=0.7 + seed / 10)
    seats[: seed % 3] = 0
    network = replace(network, cv=network.cv * (seed % 5 > 0))
    flow = flowmodel.solve_refined(network, seats)
    assert (flow.load <= seats + 1e-9).all()
    assert (flow.passengers >= -1e-9).all()
    assert (flow.passengers - flow.recaptured <= network.demand + 1e-6).all()
    assert flow.passengers.sum() <= np.sum(network.demand)


def test_the_start_does_not_change_the_result():
    network, seats = random_network(5)
    other = flowmodel.solve_refined(network, seats * 0.7)
    cold, warm = (flowmodel.solve_refined(network, seats, start=s) for s in (None, other))
    assert warm.revenue == pytest.approx(cold.revenue, rel=1e-5)
