"""The booking simulator as a judge of plans. It values them, and gives no prices."""

from collections.abc import Callable

import flowmodel
from fam.errors import InputError
from fam.instance import Instance, Plan
from fam.oracles.arcs import Arcs


class Simulator:
    """Every plan meets the same draws of demand."""

    def __init__(self, instance: Instance, samples: int, seed: int):
        if samples < 4 or seed < 0:
            raise InputError("A simulation needs at least 4 samples, and a seed of 0 or more.")
        self._arcs, self._samples, self._seed = Arcs(instance), samples, seed

    def run(
        self, plan: Plan, progress: Callable[[int], object] | None = None
    ) -> flowmodel.Simulation:
        network, seats = self._arcs.network, self._arcs.seats(plan)
        return flowmodel.simulate(
            network, seats, samples=self._samples, seed=self._seed, progress=progress
        )
