"""Equations 2 to 11 as the paper writes them, with loops and no shortcuts, and test networks."""

from itertools import product

import numpy as np
from scipy.stats import norm

import flowmodel


def blame(closed):
    """α·p for each arc: enumerate which arcs are closed, and split evenly between them."""
    shares = np.zeros(len(closed))
    for pattern in product((False, True), repeat=len(closed)):
        if any(pattern):
            chance = np.prod(np.where(pattern, closed, 1 - closed))
            shares += chance * np.array(pattern) / sum(pattern)
    return shares


def normal_spill(mean, variance, seats):
    deviation = np.sqrt(np.maximum(variance, 1e-200))
    z = np.clip((seats - mean) / deviation, -30, 30)
    return deviation * norm.pdf(z) + (mean - seats) * norm.sf(z)


def plain_passengers(network, seats, spill_of=normal_spill):
    count = len(network.paths)
    rates = np.zeros((count, count))
    for source, target, rate in network.recapture:
        rates[int(target), int(source)] = rate
    points = [np.array([(0, 0), *network.curves[c], (1, 1)]).T for c in network.curve]
    booked = np.array([np.interp(network.times, *curve) for curve in points])
    passengers, total_requests = np.zeros((2, count))
    closed, total_arc_requests, total_spill = np.zeros((3, network.arcs))
    for demand in (network.demand[:, None] * np.diff(booked)).T:
        for _ in range(1000):
            shut = np.array([1 - np.prod(1 - closed[path]) for path in network.paths])
            requests = np.linalg.solve(np.eye(count) - rates * shut, demand)
            arc_requests, variance = np.zeros((2, network.arcs))
            for i, path in enumerate(network.paths):
                arc_requests[path] += requests[i] * (1 - shut[i] + blame(closed[path]))
                variance[path] += ((total_requests[i] + requests[i]) * network.cv[i]) ** 2
            spill = spill_of(total_arc_requests + arc_requests, variance, seats)
            ratio = (spill - total_spill) / np.where(arc_requests > 0, arc_requests, np.inf)
            before, closed = closed, ratio.clip(0, 1)
            if abs(closed - before).max() < 1e-11:
                break
        else:
            raise AssertionError("the plain iteration didn't converge")
        passengers += requests * (1 - shut)
        total_requests += requests
        total_arc_requests += arc_requests
        total_spill = spill
    return passengers


def random_network(seed, arcs=8, itineraries=20, longest=4, load=1.0, **settings):
    """Returns a network with recapture chains and two booking curves, and its seats."""
    rng = np.random.default_rng(seed)
    lengths = rng.integers(1, longest + 1, itineraries)
    paths = [rng.choice(arcs, length, replace=False).tolist() for length in lengths]
    paths[:arcs] = [[arc] for arc in range(arcs)]
    demand = rng.uniform(2, 30, itineraries) * (rng.random(itineraries) > 0.1)
    recapture = [
        (source, target, rng.uniform(0.05, 0.3))
        for source in range(itineraries)
        for target in rng.choice(itineraries, 3, replace=False)
        if target != source
    ]
    network = flowmodel.Network(
        arcs=arcs,
        paths=paths,
        fare=rng.uniform(50, 400, itineraries),
        demand=demand,
        cv=rng.uniform(0.2, 0.45, itineraries),
        recapture=recapture,
        curves=[[], [(0.62, 0.1)]],
        curve=rng.integers(0, 2, itineraries),
        **settings,
    )
    wanted = np.zeros(arcs)
    for path, amount in zip(paths, demand, strict=True):
        wanted[path] += amount
    return network, np.ceil((wanted + 5) * rng.uniform(0.8, 1.3, arcs) / load)
