"""A network that is split into independent parts gives the figures of the whole."""

from dataclasses import replace

import numpy as np
import pytest

import flowmodel
from flowmodel import parts
from tests.plain_flow import random_network


def three_networks_interleaved():
    """Arc and itinerary n belong to copy n % 3. Two more arcs are a cabin and its level."""
    one, seats = random_network(0)
    paths = [[3 * arc + copy for arc in path] for path in one.paths for copy in range(3)]
    rates = [(3 * a + n, 3 * b + n, rate) for a, b, rate in one.recapture for n in range(3)]
    spread = np.tile([1, 1.2, 0.8], len(one.paths))
    network = replace(
        one,
        arcs=27,
        paths=[*paths, [25], [25, 26]],
        fare=[*np.repeat(one.fare, 3), 300, 100],
        demand=[*np.repeat(one.demand, 3) * spread, 30, 80],
        cv=[*np.repeat(one.cv, 3), 0.3, 0.3],
        curve=[*np.repeat(one.curve, 3), 1, 0],
        recapture=rates,
        levels=[[25, 26]],
    )
    return network, np.array([*np.repeat(seats, 3), 50, 100, 70])


def test_parts_give_the_figures_and_prices_of_the_whole(monkeypatch):
    network, seats = three_networks_interleaved()
    whole = flowmodel.solve(network, seats, tolerance=1e-11)
    gradient = flowmodel.demand_gradient(network, seats)
    monkeypatch.setattr(parts, "_PART_SIZE", 20)
    network = replace(network)
    start = flowmodel.solve(network, seats + 5)
    split = flowmodel.solve(network, seats, start=start, tolerance=1e-11)
    assert len(split._parts) >= 3
    for name in ("revenue", "passengers", "spilled", "requests", "recaptured", "load", "arc_spill"):
        assert getattr(split, name) == pytest.approx(getattr(whole, name), abs=1e-5), name
    assert split.seat_values == pytest.approx(whole.seat_values, rel=1e-3, abs=0.05)
    assert flowmodel.demand_gradient(network, seats) == pytest.approx(gradient, abs=1e-2)
    groups, options = [[0], [1, 2, 2], [], [24], [25, 26, 4]], [seats * 0.7, seats * 1.3]
    prices = whole.revenue_changes(groups, options)
    assert split.revenue_changes(groups, options) == pytest.approx(prices, rel=0.02)
