"""Calibrate by inverting the revenue model, on the totals of each period."""

import numpy as np

from fam.demand.calibration import cautions, diagnostics
from fam.demand.calibration.estimate import Problem, estimate
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.outcome import Convergence, Outcome, RecaptureFactor
from fam.demand.calibration.uncertainty import draw_errors, unseen_demand_bound
from fam.instance import Instance
from fam.oracles.arcs import Arcs


class FromTotals:
    """The method for sales that aren't dated. `FromDatedLoads` adds a step to it."""

    _why_full = diagnostics.ALWAYS_FULL

    def __init__(
        self,
        problem: Problem,
        observed: Observations,
        arcs: Arcs,
        warnings: list[str],
        factor: RecaptureFactor | None,
    ):
        """`warnings` and `factor` are for the outcome, if there are dates that can't be used."""
        self._warnings, self._factor = warnings, factor
        self._problem, self._observed, self._arcs = problem, observed, arcs

    def estimate_from_first(self, count: int) -> Instance:
        """Return the estimate from only the first periods that were observed."""
        return estimate(self._problem, self._observed.during(slice(count))).instance

    def calibrate(self, rng: np.random.Generator) -> Outcome:
        """Return the estimate from all periods, with its errors."""
        return self._calibrate(self._problem, rng)

    def _calibrate(self, problem: Problem, rng: np.random.Generator) -> Outcome:
        observed, found = self._observed, estimate(problem, self._observed)
        fit, response = found.fit, found.fit.response
        full = diagnostics.full_arcs(observed) & ~found.arcs.is_shown_early
        is_guess = diagnostics.total_is_a_guess(observed, full)
        warnings = diagnostics.assumption_warnings(observed, found.dispersion, is_guess)
        return Outcome(
            found.instance,
            response.passengers,
            response.load,
            draw_errors(found, observed, problem.model.by_leg, full if is_guess else None, rng),
            unseen_demand_bound(found, observed, self._arcs.most_seats),
            diagnostics.unidentified_reasons(observed, full, self._why_full),
            is_guess,
            Convergence(fit.iterations, fit.converged, fit.solved, fit.objective),
            found.dispersion,
            self._warnings + warnings + cautions.limit_warnings(found, observed),
            cautions.rescaling_notes(found) if problem.has_forecast else [],
            self._factor,
        )
