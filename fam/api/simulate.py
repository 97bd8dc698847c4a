"""`fam.simulate`: a plan valued by the booking simulator."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.api.evaluate import Evaluation, warn_if_infeasible
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_operations, files_of
from fam.instance import Instance
from fam.oracles.simulator import Simulator
from fam.results.simulation import SimulationFigures
from fam.store.provenance import provenance
from fam.tables import limits


class Simulation(SimulationFigures, Evaluation):
    """A plan's means over the samples, with their 95% margins."""


def simulate(
    instance: Instance | str | Path,
    plan: PlanLike = None,
    *,
    samples: int = 1000,
    seed: int = 0,
    periods: int = 0,
    progress: Callable[[int], object] | None = None,
    **settings: Any,
) -> Simulation:
    """Run the booking process on random demand. `progress` gets each count of samples done.

    With `periods`, the result has the `bookings` and `loads` of that many, for `fam.calibrate`.
    """
    instance = instance_for(simulate, locals()).given(files_of(plan))
    size = len(instance.itineraries) + len(instance.legs)
    if not 0 <= periods <= (most := min(limits.PERIODS, limits.ROWS // size)):
        raise InputError(f"Ask for 0 to {most:,} periods.")
    flown, simulator = as_operations(instance, plan), Simulator(instance, samples, seed)
    runs = simulator.run(flown.plan, progress)
    made_by = provenance(instance, "simulator", seed, samples=samples, periods=periods)
    result = Simulation(instance, flown, runs, simulator.sell(flown.plan, periods), made_by)
    warn_if_infeasible(result.violations)
    return result
