"""Run the booking simulator on an instance's plans. Unlike an oracle, it gives no prices."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy.sparse import csr_array

import flowmodel
from fam.arrays import Floats, Ints, Plan
from fam.instance import Instance
from fam.oracles.arcs import Arcs
from flowmodel.dated import sample_dated_bookings
from flowmodel.simulation import sample_bookings

Runs = list[tuple[float, flowmodel.Simulation]]
"""The weight and the simulation of each scenario."""


class Simulator:
    """Simulates plans on the same draws of demand, so that they can be compared closely.

    With bookings on hand, it simulates only the demand to come.
    """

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
        """Return simulated bookings by [period, itinerary]."""
        booked = np.empty((periods, len(self._scenarios[0][1].network.paths)))
        for arcs, drawn, seed in self._periods_by_scenario(periods):
            booked[drawn] = sample_bookings(arcs.network, arcs.seats(plan), len(drawn), seed)
        return booked

    def sell_by_date(self, plan: Plan, periods: int, times: Floats) -> list[csr_array]:
        """Return each period's bookings by [itinerary, interval]. Intervals end at `times`."""
        booked: dict[int, csr_array] = {}
        for arcs, drawn, seed in self._periods_by_scenario(periods):
            sold = sample_dated_bookings(arcs.network, arcs.seats(plan), times, len(drawn), seed)
            booked |= zip(drawn.tolist(), sold, strict=True)
        return [booked[period] for period in range(periods)]

    def _periods_by_scenario(self, periods: int) -> Iterator[tuple[Arcs, Ints, int]]:
        """Draw each period's scenario by weight, and yield each one with its periods and a seed."""
        rng = np.random.default_rng(self._seed)
        weights, all_arcs = zip(*self._scenarios, strict=True)
        drawn = rng.choice(len(weights), periods, p=weights)
        for n, arcs in enumerate(all_arcs):
            yield arcs, np.flatnonzero(drawn == n), int(rng.integers(2**32))
