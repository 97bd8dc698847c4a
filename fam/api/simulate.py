"""`fam.simulate`: a plan valued by the booking simulator."""

from collections.abc import Callable
from typing import Any

from fam.api.evaluate import Evaluation, warn_if_infeasible
from fam.formats.plans import PlanLike, as_plan
from fam.instance import Instance
from fam.oracles.simulator import Simulator
from fam.results.simulation import SimulationFigures


class Simulation(SimulationFigures, Evaluation):
    """A plan's means over the samples, with their 95% margins."""


def simulate(
    instance: Instance,
    plan: PlanLike = None,
    *,
    samples: int = 1000,
    seed: int = 0,
    progress: Callable[[int], object] | None = None,
    **settings: Any,
) -> Simulation:
    """Run the booking process on random demand. `progress` gets each count of samples done."""
    instance = instance.with_settings(**settings).given(plan)
    assignment = as_plan(instance, plan)
    result = Simulation(
        instance, assignment, Simulator(instance, samples, seed).run(assignment, progress)
    )
    warn_if_infeasible(result.violations)
    return result
