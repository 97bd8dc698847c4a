"""Run the booking simulator on an instance's plans. Unlike an oracle, it gives no prices."""

from collections.abc import Callable
from functools import partial

import numpy as np

import flowmodel
from fam.arrays import Floats, Plan
from fam.instance import Instance
from fam.oracles.arcs import Arcs
from flowmodel.simulation import sample_bookings

Runs = list[tuple[float, flowmodel.Simulation]]
"""The weight and the simulation of each scenario."""


class Simulator:
    """Simulates plans on the same draws of demand, so that they can be compared closely."""

    def __init__(self, instance: Instance, samples: int, seed: int):
        instance.require_demand()
        self._scenarios = [(weight, Arcs(scenario)) for weight, scenario in instance.outlooks]
        self._seed = seed
        self._simulate = partial(flowmodel.simulate, samples=samples, seed=seed)

    def run(self, plan: Plan, progress: Callable[[int], object] | None = None) -> Runs:
        """Simulate the plan under each demand scenario."""
        return [
            (weight, self._simulate(arcs.network, arcs.seats(plan), progress=progress))
            for weight, arcs in self._scenarios
        ]

    def sell(self, plan: Plan, periods: int) -> Floats:
        """Return simulated bookings by [period, itinerary].

        Each period's scenario is drawn at random, by the scenarios' weights.
        """
        rng = np.random.default_rng(self._seed)
        weights, all_arcs = zip(*self._scenarios, strict=True)
        drawn = rng.choice(len(weights), periods, p=weights)
        booked = np.empty((periods, len(all_arcs[0].network.paths)))
        for n, arcs in enumerate(all_arcs):
            count = int((drawn == n).sum())
            seed = int(rng.integers(2**32))
            booked[drawn == n] = sample_bookings(arcs.network, arcs.seats(plan), count, seed)
        return booked
