"""The booking simulator as a judge of plans. It values them, and gives no prices."""

from collections.abc import Callable
from functools import partial

import numpy as np

import flowmodel
from fam.arrays import Floats, Plan
from fam.errors import InputError
from fam.instance import Instance
from fam.oracles.arcs import Arcs
from flowmodel.simulation import sample_bookings

Runs = list[tuple[float, flowmodel.Simulation]]
"""The weight and the simulation of each scenario."""


class Simulator:
    """Every plan meets the same draws of demand."""

    def __init__(self, instance: Instance, samples: int, seed: int):
        if samples < 4 or seed < 0:
            raise InputError("A simulation needs at least 4 samples, and a seed of 0 or more.")
        instance.require_demand()
        self._outlooks = [(weight, Arcs(outlook)) for weight, outlook in instance.outlooks]
        self._seed = seed
        self._simulate = partial(flowmodel.simulate, samples=samples, seed=seed)

    def run(self, plan: Plan, progress: Callable[[int], object] | None = None) -> Runs:
        return [
            (weight, self._simulate(arcs.network, arcs.seats(plan), progress=progress))
            for weight, arcs in self._outlooks
        ]

    def sell(self, plan: Plan, periods: int) -> Floats:
        """[period, itinerary]: what is booked. Each period meets a scenario drawn by its weight."""
        rng = np.random.default_rng(self._seed)
        drawn = rng.choice(len(self._outlooks), periods, p=[w for w, _ in self._outlooks])
        booked = np.empty((periods, len(self._outlooks[0][1].network.paths)))
        for n, (_, arcs) in enumerate(self._outlooks):
            count, seed = int((drawn == n).sum()), int(rng.integers(2**32))
            booked[drawn == n] = sample_bookings(arcs.network, arcs.seats(plan), count, seed)
        return booked
