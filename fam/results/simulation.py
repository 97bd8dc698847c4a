"""A plan valued by the booking simulator."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import flowmodel
from fam.instance import Instance, Plan
from fam.oracles.protocol import Valuation
from fam.oracles.simulator import Runs
from fam.results.evaluation import PlanFigures


class SimulationFigures(PlanFigures):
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

    def gain_over(self, other: "SimulationFigures") -> flowmodel.Estimate:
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
