import numpy as np
import pytest

import flowmodel
from tests.plain_flow import random_network


def exact_change(flow, arcs, seats):
    changed = flow.seats.copy()
    changed[arcs] = seats[arcs]
    return flowmodel.solve(flow.network, changed, tolerance=1e-11).revenue - flow.revenue


@pytest.mark.parametrize("seed", range(5))
def test_seat_values_match_finite_differences(seed):
    network, seats = random_network(seed, longest=5)
    flow = flowmodel.solve(network, seats, tolerance=1e-11)
    slopes = [exact_change(flow, [arc], seats + 1e-3) / 1e-3 for arc in range(network.arcs)]
    assert flow.seat_values == pytest.approx(slopes, rel=2e-3, abs=0.05)


def test_an_arc_with_no_seats_is_valued_by_its_first():
    network, seats = random_network(3)
    seats[2] = 0
    flow = flowmodel.solve(network, seats)
    assert flow.seat_values[2] == pytest.approx(exact_change(flow, [2], seats + 1), rel=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_local_resolves_match_full_ones(seed):
    network, seats = random_network(seed, arcs=60, itineraries=140, longest=3)
    flow = flowmodel.solve(network, seats, tolerance=1e-11)
    groups = [[arc] for arc in range(20)] + [[20, 21], [30, 40, 50]]
    options = np.array([seats * 0.6, seats, seats * 1.5, seats * 0])
    exact = np.array([[exact_change(flow, group, row) for row in options] for group in groups])
    local = flow.revenue_changes(groups, options)
    assert (local[:, 1] == 0).all()
    assert abs(local - exact).sum() < 0.01 * abs(exact).sum()


def test_threads_and_masks_change_nothing():
    network, seats = random_network(0)
    flow, groups = flowmodel.solve(network, seats), [[arc] for arc in range(8)]
    options, wanted = [seats - 3, seats + 9], np.arange(16).reshape(8, 2) % 3 == 0
    every = flow.revenue_changes(groups, options, threads=1)
    assert (flow.revenue_changes(groups, options, wanted, threads=3) == every * wanted).all()
