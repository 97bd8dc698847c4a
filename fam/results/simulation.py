"""Compute the figures and tables of a plan from the booking simulator's runs."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

import flowmodel
from fam.arrays import Plan
from fam.instance import Instance, Operations
from fam.oracles.booked import with_bookings
from fam.oracles.protocol import Valuation
from fam.oracles.simulator import Runs
from fam.results.evaluation import PlanFigures
from fam.results.simulated_sales import SoldByDate, SoldInTotal


class SimulationFigures(PlanFigures):
    """Figures are means over the samples. A margin is half of a 95% confidence interval."""

    def __init__(
        self,
        instance: Instance,
        plan: Plan | Operations,
        runs: Runs,
        sold: SoldInTotal | SoldByDate | None = None,
        made_by: dict[str, Any] | None = None,
    ):
        # Scenarios use the same draws, so their weighted sum is a simulation too.
        arrays = (name for name, value in vars(runs[0][1]).items() if isinstance(value, np.ndarray))
        means: dict[str, Any] = {
            name: sum(w * getattr(r, name) for w, r in runs) for name in arrays
        }
        run = replace(runs[0][1], **means)
        revenues = tuple(r.revenue.mean for _, r in runs)
        valuation = Valuation(
            run.revenue.mean, run.passengers, run.recaptured, scenario_revenues=revenues
        )
        super().__init__(instance, plan, with_bookings(instance, valuation), made_by)
        self._run = run
        self._sold = SoldInTotal(np.empty((0, len(instance.itineraries)))) if sold is None else sold
        self.samples = run.samples
        self.revenue_margin = run.revenue.margin
        self.refused_requests = float(run.refusals.mean())
        """All requests that met a closed itinerary, those of recaptured passengers too."""

    def gain_over(self, other: "SimulationFigures") -> flowmodel.Estimate:
        """Return this plan's profit minus that of another, with the `mean` and its `margin`.

        Args:
            other: A simulation with the same seed and number of samples. The two then share their
                draws of demand, so most of the noise cancels.

        Raises:
            ValueError: If the seeds or the numbers of samples differ.
        """
        revenue = self._run.gain_over(other._run)
        booked = self.instance.booked_revenue - other.instance.booked_revenue
        return revenue._replace(mean=revenue.mean + booked - self.cost + other.cost)

    @cached_property
    def itineraries(self) -> pd.DataFrame:
        """Each itinerary's mean figures, and the margin of its passengers."""
        return super().itineraries.assign(passengers_margin=self._run.passengers_margin)

    @cached_property
    def bookings(self) -> pd.DataFrame:
        """What each itinerary sold in each period asked for, as `fam.calibrate` takes it."""
        return self._sold.bookings(self.instance)

    @cached_property
    def loads(self) -> pd.DataFrame:
        """The passengers and seats of each leg and cabin, in each period asked for."""
        return self._sold.loads(self.instance, self.assignment)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the tables, with bookings and loads if periods were asked for."""
        sales = (
            {"bookings": self.bookings, "loads": self.loads} if len(self._sold.by_period) else {}
        )
        return super().tables() | sales

    def summary(self) -> dict[str, Any]:
        """Return a plan's summary, with the number of samples and the margins."""
        return {
            **super().summary(),
            "samples": self.samples,
            "revenue_margin": self.revenue_margin,
            "profit_margin": self.revenue_margin,
            "passengers_margin": self._run.total_passengers.margin,
        }
