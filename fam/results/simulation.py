"""`fam.simulate`: a plan valued by the booking simulator."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import flowmodel
from fam.formats.plans import PlanLike, as_plan
from fam.instance import Instance, Plan
from fam.oracles.protocol import Valuation
from fam.oracles.simulator import Runs, Simulator
from fam.results.evaluation import Evaluation, warn_if_infeasible


class Simulation(Evaluation):
    """Figures are means over the samples. A margin is half of a 95% confidence interval."""

    def __init__(self, instance: Instance, plan: Plan, runs: Runs):
        # Scenarios meet the same draws, so their weighted sum is a simulation too.
        arrays = (name for name, value in vars(runs[0][1]).items() if isinstance(value, np.ndarray))
        means: dict[str, Any] = {
            name: sum(w * getattr(r, name) for w, r in runs) for name in arrays
        }
        run, each = replace(runs[0][1], **means), tuple(r.revenue.mean for _, r in runs)
        valuation = Valuation(
            run.revenue.mean, run.passengers, run.recaptured, scenario_revenues=each
        )
        super().__init__(instance, plan, valuation)
        self._run = run
        self.samples = run.samples
        self.revenue_margin = run.revenue.margin

    def gain_over(self, other: "Simulation") -> flowmodel.Estimate:
        """The difference in profit from another plan, simulated with the same seed and samples."""
        revenue = self._run.gain_over(other._run)
        return revenue._replace(mean=revenue.mean - self.cost + other.cost)

    @cached_property
    def itineraries(self) -> pd.DataFrame:
        return super().itineraries.assign(passengers_margin=self._run.passengers_margin)

    def summary(self) -> dict[str, Any]:
        return {
            **super().summary(),
            "samples": self.samples,
            "revenue_margin": self.revenue_margin,
            "profit_margin": self.revenue_margin,
            "passengers_margin": self._run.total_passengers.margin,
        }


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
