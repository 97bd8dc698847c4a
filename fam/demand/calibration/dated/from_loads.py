"""Calibrate on dated leg loads: the snapshots give the curves and each cabin's demand.

That demand then takes the place of the censored regression in the network fit, which splits it
between the itineraries. The recapture rates are taken as given.
"""

import numpy as np

from fam.arrays import Flags, Floats
from fam.demand.calibration.dated import errors
from fam.demand.calibration.dated.closures import Closures
from fam.demand.calibration.dated.coverage import FILLS_TOO_SOON, coverage
from fam.demand.calibration.dated.curves import Completion, rough_curves
from fam.demand.calibration.dated.evidence import PeriodFit
from fam.demand.calibration.dated.fit import fit_dated
from fam.demand.calibration.dated.history import History
from fam.demand.calibration.dated.normal_equations import Priors
from fam.demand.calibration.dated.parameters import Parameters
from fam.demand.calibration.dated.sell_outs import full_at_snapshots
from fam.demand.calibration.dated.series import ArcSeries
from fam.demand.calibration.dated.spread import Spread
from fam.demand.calibration.dated.timeline import Rows, Timeline, build_timeline, departure_weekdays
from fam.demand.calibration.estimate import Problem, estimate
from fam.demand.calibration.from_totals import FromTotals
from fam.demand.calibration.outcome import Outcome, RecaptureFactor
from fam.demand.calibration.unconstrain import ArcEstimates
from fam.demand.recapture import with_updated_recapture
from fam.instance import Instance

_ITERATIONS = 8  # of the dated fit, after each fit of the network


class FromDatedLoads(FromTotals):
    """The method for loads that have snapshots."""

    _why_full = FILLS_TOO_SOON

    def __init__(
        self,
        problem: Problem,
        history: History,
        warnings: list[str],
        factor: RecaptureFactor | None,
    ):
        super().__init__(problem, history.observed, history.arcs, warnings, factor)
        self._history, loads, instance = history, history.sales.loads, problem.instance
        assert loads.snapshots is not None
        leg = loads.first_leg
        arc, record = history.arcs.of_cabins[leg, loads.cabin], loads.snapshots.record
        self._is_observed = np.zeros(history.limits.shape, bool)
        self._is_observed[loads.period, arc] = True
        rows = Rows(loads.snapshots, loads.period[record], arc[record])
        count = history.arcs.network.arcs
        self._timeline = build_timeline(rows, departure_weekdays(instance)[leg][record], count)
        self._completion = Completion(instance, self._timeline, loads.file)
        series = ArcSeries(instance, history.arcs.uses)
        periods, cabins = self._period_fits(self._timeline), len(instance.classes.cabins)
        self.coverage = coverage(series, periods, cabins, history.observed)

    def estimate_from_first(self, count: int) -> Instance:
        """Return the estimate from only the first periods that were observed."""
        problem = self._with_snapshots(self._history.before(self._timeline, count))
        return estimate(problem, self._observed.during(slice(count))).instance

    def calibrate(self, rng: np.random.Generator) -> Outcome:
        """Return the estimate from all periods, with its errors."""
        outcome = self._calibrate(self._with_snapshots(self._timeline), rng)
        warnings = [*self._completion.warnings(), *outcome.warnings]
        offered, flown = outcome.instance.itineraries, len(self._history.flown)
        variance = np.square(offered.cv * offered.demand).sum() / max(offered.demand.sum(), 1e-9)
        chance = variance * (1 / flown - 1 / len(self._timeline.periods))
        return outcome._replace(warnings=warnings, has_curves=True, chance=max(chance, 0))

    def _with_snapshots(self, timeline: Timeline) -> Problem:
        """Return the problem with a step that unconstrains the arcs from these periods."""
        history, problem, classes = self._history, self._problem, self._problem.instance.classes
        periods, unseen = self._period_fits(timeline), self.coverage.unseen
        # Loads can't tell the classes of a cabin apart, so curves that do are kept.
        kept = np.bincount(classes.cabin)[classes.cabin] > 1
        kept &= np.array([len(curve) > 0 for curve in classes.curves])
        last_fit: tuple[Parameters, Spread] | None = None

        def unconstrain(instance: Instance, arcs: ArcEstimates) -> tuple[Instance, ArcEstimates]:
            nonlocal last_fit
            series = ArcSeries(with_updated_recapture(instance), history.arcs.uses)
            start, spread = last_fit or self._start(instance, series, timeline)
            priors = Priors(forecast=None, fits_factor=False, unseen=unseen)
            fit = fit_dated(series, periods, start, spread, priors, _ITERATIONS, problem.progress)
            last_fit = fit.parameters, fit.spread
            shares = fit.parameters.mean_curves(series)[classes.cabin]
            reached = self._completion.reached(shares)
            by_cabin = np.bincount(classes.cabin, reached) / np.bincount(classes.cabin)
            sd = errors.closing_sd(series, periods)
            is_shown = (fit.evidence.exposure > 0) & (sd <= errors.UNTOLD_CLOSING_SD)
            is_shown &= ~unseen[series.curve].any(axis=1)
            arcs = _with_demand(arcs, fit.parameters.mean / by_cabin[series.curve], sd, is_shown)
            return self._completion.with_curves(instance, shares, kept), arcs

        return problem._replace(from_snapshots=unconstrain)

    def _period_fits(self, timeline: Timeline) -> list[PeriodFit]:
        """Return each period's data. An arc that wasn't observed is open, if it has seats."""
        positions = [period.position for period in timeline.periods]
        booked = [period.sold.toarray() for period in timeline.periods]
        seats = list(self._history.limits[positions])
        closures = map(Closures, booked, full_at_snapshots(booked, seats, self._history.full_load))
        rows = zip(timeline.periods, closures, self._is_observed[positions], strict=True)
        return [PeriodFit(*row, are_flags=False) for row in rows]

    def _start(
        self, instance: Instance, series: ArcSeries, timeline: Timeline
    ) -> tuple[Parameters, Spread]:
        uses, offered = self._history.arcs.uses, instance.itineraries
        cv = self._problem.model.arc_cv(uses, offered.demand, offered.cv)
        spread = Spread.assumed(cv)
        curves = rough_curves(timeline, series.curve, len(instance.classes.cabins))
        return Parameters.initial((uses @ offered.demand).clip(1e-3), curves, series), spread


def _with_demand(arcs: ArcEstimates, demand: Floats, sd: Floats, is_shown: Flags) -> ArcEstimates:
    """Return the estimates with this first-choice demand on the arcs where snapshots show it."""
    return ArcEstimates(
        np.where(is_shown, arcs.request_ratio * demand, arcs.requests),
        arcs.request_ratio,
        np.where(is_shown, 0.0, arcs.data_weight),
        np.where(is_shown, sd, arcs.relative_sd),
        is_shown,
    )
