"""Value two plans under the truths that the flow model can express."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from itertools import pairwise

from scipy.optimize import brentq

from fam.demand.recapture import lacks_recapture
from fam.instance import Instance
from fam.instance.what_if import under_settings
from fam.oracles.protocol import exact_solves
from fam.oracles.registry import make_oracle
from fam.results.evaluation import PlanFigures
from fam.results.gain import gain_range, with_assumed_recapture
from fam.studies.stress.rows import Row

_RECAPTURE_FACTORS = 0.0, 0.25, 0.5, 0.75, 1.25
_DEMAND_FACTORS = 0.8, 0.9, 1.1, 1.2
_MARKET_SHARES = 0.25, 0.5, 0.75  # for the rates of an instance that lacks them
_BREAK_EVEN_TOLERANCE = 1e-3


class FlowTests:
    """The tests of recapture, of the level of demand, and of the calibration's uncertainty."""

    def __init__(self, plan: PlanFigures, against: PlanFigures, progress: Callable[[str], object]):
        self._plans, self._instance, self._progress = (plan, against), plan.instance, progress
        self._at_recapture = cache(self._profits_at_recapture)

    def rows(self) -> Iterator[Row]:
        """Yield the rows of the instance as it is, and of other recapture and demand."""
        instance, settings = self._instance, self._instance.settings
        yield Row.of("base", None, *self._at_recapture(1.0))
        self._progress("Valuing both plans with other recapture")
        for factor in _RECAPTURE_FACTORS:
            yield Row.of("recapture", factor, *self._at_recapture(factor))
        for share in _MARKET_SHARES if lacks_recapture(instance) else ():
            profits = self._profits(with_assumed_recapture(instance, share))
            yield Row.of("assumed_recapture", share, *profits)
        self._progress("Valuing both plans with other demand")
        for factor in _DEMAND_FACTORS:
            scaled = under_settings(instance, replace(settings, demand=settings.demand * factor))
            yield Row.of("demand", factor, *self._profits(scaled))

    def estimate_rows(self) -> Iterator[Row]:
        """Yield the row of the calibration's uncertainty, if the instance has one."""
        if self._instance.uncertainty:
            self._progress("Valuing both plans under the calibration's uncertainty")
        if found := gain_range(*self._plans):
            margin = (found.high - found.low) / 2
            yield Row.of("estimate", None, found.profit, found.against_profit, margin)

    def break_even_recapture(self) -> float | None:
        """Return the factor on the rates nearest to 1 at which the gain changes sign, if any."""

        def gain(factor: float) -> float:
            profit, against_profit = self._at_recapture(factor)
            return profit - against_profit

        factors = [f for f in sorted((1.0, *_RECAPTURE_FACTORS)) if gain(f)]
        crossings = [(a, b) for a, b in pairwise(factors) if gain(a) * gain(b) < 0]
        roots = (float(brentq(gain, a, b, xtol=_BREAK_EVEN_TOLERANCE)) for a, b in crossings)
        return min(roots, key=lambda factor: abs(factor - 1), default=None)

    def _profits_at_recapture(self, factor: float) -> tuple[float, float]:
        if factor == 1 or not self._instance.recapture.rate.any():
            return self._plans[0].profit, self._plans[1].profit
        return self._profits(self._instance.with_recapture_times(factor))

    def _profits(self, truth: Instance) -> tuple[float, float]:
        oracle = make_oracle("flow", truth)
        with exact_solves():
            one, other = (oracle.value(plan.assignment).revenue - plan.cost for plan in self._plans)
        return one, other
