"""`fam.simulate`: value a plan with the booking simulator."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.api.evaluate import Evaluation, warn_if_infeasible
from fam.arguments import check_types, whole
from fam.errors import InputError
from fam.ingest.plans import PlanLike, as_operations, files_of
from fam.instance import Instance
from fam.oracles.simulator import Simulator
from fam.results.simulation import SimulationFigures
from fam.store.provenance import provenance
from fam.tables import limits


class Simulation(SimulationFigures, Evaluation):
    """The result of `fam.simulate`: a plan's mean figures, with their 95% margins."""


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
    """Value a plan by simulating its bookings on random demand.

    `progress` is called with the number of samples done since its last call. With `periods`, the
    result has the `bookings` and `loads` of that many periods, as `fam.calibrate` takes them.
    """
    seed, samples = whole("seed", seed), whole("samples", samples, least=4)
    periods = whole("periods", periods)
    check_types("function", progress=progress)
    instance = instance_for(simulate, instance, settings).given(files_of(plan))
    size = len(instance.itineraries) + len(instance.legs)
    most = min(limits.PERIODS, limits.ROWS // size)
    if periods > most:
        raise InputError(f"Ask for 0 to {most:,} periods.")
    flown, simulator = as_operations(instance, plan), Simulator(instance, samples, seed)
    runs = simulator.run(flown.plan, progress)
    made_by = provenance(instance, "simulator", seed, samples=samples, periods=periods)
    result = Simulation(instance, flown, runs, simulator.sell(flown.plan, periods), made_by)
    warn_if_infeasible(result.violations)
    return result
