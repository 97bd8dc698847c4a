"""The booking simulator as a judge of plans. It values them, and gives no prices."""

from collections.abc import Callable
from functools import partial

import flowmodel
from fam.errors import InputError
from fam.instance import Instance, Plan
from fam.oracles.arcs import Arcs

Runs = list[tuple[float, flowmodel.Simulation]]
"""The weight and the simulation of each scenario."""


class Simulator:
    """Every plan meets the same draws of demand."""

    def __init__(self, instance: Instance, samples: int, seed: int):
        if samples < 4 or seed < 0:
            raise InputError("A simulation needs at least 4 samples, and a seed of 0 or more.")
        self._outlooks = [(weight, Arcs(outlook)) for weight, outlook in instance.outlooks]
        self._simulate = partial(flowmodel.simulate, samples=samples, seed=seed)

    def run(self, plan: Plan, progress: Callable[[int], object] | None = None) -> Runs:
        return [
            (weight, self._simulate(arcs.network, arcs.seats(plan), progress=progress))
            for weight, arcs in self._outlooks
        ]
