"""Calibrate on dated bookings: demand, booking curves and the strength of recapture in one fit."""

from dataclasses import replace

import numpy as np

from fam.arrays import Floats
from fam.demand.calibration import cautions, diagnostics
from fam.demand.calibration.dated import errors
from fam.demand.calibration.dated.bookings import prepare_bookings
from fam.demand.calibration.dated.closures import Closures
from fam.demand.calibration.dated.coverage import FILLS_TOO_SOON, coverage
from fam.demand.calibration.dated.curves import Completion, rough_curves
from fam.demand.calibration.dated.evidence import PeriodFit
from fam.demand.calibration.dated.fit import DatedFit, fit_dated
from fam.demand.calibration.dated.history import History
from fam.demand.calibration.dated.normal_equations import NormalEquations, Priors
from fam.demand.calibration.dated.parameters import Parameters
from fam.demand.calibration.dated.sell_outs import full_at_snapshots
from fam.demand.calibration.dated.series import ItinerarySeries
from fam.demand.calibration.dated.spread import Spread
from fam.demand.calibration.dated.strength import Strength
from fam.demand.calibration.dated.timeline import Timeline
from fam.demand.calibration.dated.upcoming import Fitted, upcoming_period
from fam.demand.calibration.estimate import Problem
from fam.demand.calibration.outcome import Convergence, Outcome
from fam.demand.calibration.uncertainty import draw_count, unseen_bound
from fam.demand.calibration.variability import dispersion_factor
from fam.instance import Instance, default_cv

_FIRST_FIT_ITERATIONS = 5  # after which rates that come from the demand are derived again


class FromDatedBookings:
    """The method for bookings that have snapshots, or at least an availability."""

    def __init__(self, problem: Problem, history: History):
        self._problem, self._history = problem, history
        instance, table = problem.instance, history.sales.bookings
        self._is_dated = bool(table.snapshots and table.snapshots.are_dated)
        self._strength = Strength(instance, self._is_dated)
        self._bookings = prepare_bookings(instance, history, self._strength, problem.has_forecast)
        self._completion = Completion(instance, self._bookings.timeline, table.file)
        forecast = instance.itineraries.demand[self._bookings.members]
        self._forecast = forecast if problem.has_forecast else None
        series = ItinerarySeries(instance, history.arcs.uses, self._bookings.members)
        periods = self._period_fits(self._bookings.timeline, series)
        self.coverage = coverage(series, periods, len(instance.classes), history.observed)

    def estimate_from_first(self, count: int) -> Instance:
        """Return the estimate from only the first periods that were observed."""
        return self._fit(self._history.before(self._bookings.timeline, count)).instance

    def calibrate(self, rng: np.random.Generator) -> Outcome:
        """Return the estimate from all periods, with its errors."""
        history, observed, bookings = self._history, self._history.observed, self._bookings
        instance, fit, series, periods, reached = fitted = self._fit(bookings.timeline)
        offered, uses = instance.itineraries, history.arcs.uses
        unseen, too_soon, _ = self.coverage

        # The errors follow from the equations in which the factor is free, even if it was fixed.
        priors = Priors(self._forecast, True, unseen)
        fit = fit._replace(equations=NormalEquations(fit.evidence, fit.parameters, series, priors))
        verdict = self._strength.verdict(instance.recapture, fit, len(periods))
        drawn = errors.draw_errors(fit, series, periods, verdict.sd, draw_count(len(offered)), rng)

        flown = [each.fitted for each in periods if each.period.position in history.flown]
        passengers = bookings.widened(np.mean(flown, axis=0)) * bookings.flying
        arc_cv = self._problem.model.arc_cv(uses, offered.demand, offered.cv)
        dispersion = dispersion_factor(observed, arc_cv)
        exposure = np.full(len(offered), float(len(periods)))
        exposure[bookings.members] = fit.evidence.exposure * reached
        # A flight that sold out departs with fewer passengers than seats, if some don't show up.
        flying = min(np.average(bookings.flying, weights=bookings.sold + 1e-9), 1)
        as_flown = observed._replace(censoring_point=observed.censoring_point * flying)
        warnings = [
            *self._completion.warnings(),
            *verdict.warnings,
            *([] if self._is_dated else cautions.steady_bookings_assumed(instance)),
            *cautions.unseen_curves(instance, unseen, bookings.timeline.days),
            *cautions.thin_periods(
                history.sales.periods, {p.period.position: p.factor for p in periods}
            ),
            *cautions.never_on_sale(instance, exposure),
            *cautions.unreported_closures(*fit.evidence.stopped_selling),
            *diagnostics.assumption_warnings(as_flown, dispersion, False, len(periods)),
        ]
        return Outcome(
            instance,
            passengers,
            uses @ passengers,
            drawn._replace(demand=bookings.widened(drawn.demand / reached) * bookings.flying),
            unseen_bound(uses, observed, history.arcs.most_seats, bookings.sold == 0, exposure),
            diagnostics.unidentified_reasons(observed, too_soon, FILLS_TOO_SOON),
            False,
            Convergence(fit.iterations, fit.converged),
            dispersion,
            warnings,
            notes=cautions.no_shows(bookings.no_shows),
            recapture=verdict.factor,
            has_curves=self._is_dated,
            chance=fit.spread.noise / len(flown),
            upcoming=upcoming_period(fitted, history.sales, bookings, self._problem.days_before),
        )

    def _fit(self, timeline: Timeline) -> Fitted:
        """Fit these periods, and return the instance with the estimates."""
        problem, bookings, uses = self._problem, self._bookings, self._history.arcs.uses
        instance = replace(problem.instance, recapture=self._strength.rates(bookings.sold))
        series = ItinerarySeries(instance, uses, bookings.members)
        periods = self._period_fits(timeline, series)
        priors = Priors(self._forecast, self._strength.is_estimated, self.coverage.unseen)

        def fit_from(start: Parameters, spread: Spread, limit: int) -> DatedFit:
            return fit_dated(series, periods, start, spread, priors, limit, problem.progress)

        (start, spread), iterations = self._start(timeline, series), 0
        if instance.recapture.derived:
            first = fit_from(start, spread, _FIRST_FIT_ITERATIONS)
            start, spread, iterations = first.parameters, first.spread, first.iterations
            rates = self._strength.rates(bookings.widened(start.mean))
            instance = replace(instance, recapture=rates)
            series = ItinerarySeries(instance, uses, bookings.members)
        fit = fit_from(start, spread, problem.max_iterations)
        fit = fit._replace(iterations=iterations + fit.iterations)
        curves = fit.parameters.mean_curves(series)
        reached = self._completion.reached(curves)[series.curve]
        instance = self._with_estimates(instance, fit, reached)
        instance = self._completion.with_curves(instance, curves) if self._is_dated else instance
        return Fitted(instance, fit, series, periods, reached)

    def _period_fits(self, timeline: Timeline, series: ItinerarySeries) -> list[PeriodFit]:
        """Return each period's data, with the intervals in which its arcs were full."""
        history, bookings, fits = self._history, self._bookings, []
        booked = [series.on_arcs(period.sold.toarray()) for period in timeline.periods]
        positions = [period.position for period in timeline.periods]
        if bookings.is_sample:
            full = list(map(history.full_by_loads, positions, booked))
        else:
            seats = list(history.limits[positions])
            full = full_at_snapshots(booked, seats, history.full_load, bookings.no_shows)
        for period, closures in zip(timeline.periods, map(Closures, booked, full), strict=True):
            # With cancellations, the time on sale is more than the time in which bookings grew.
            if period.availability.nnz and not bookings.are_flags and period.sold.min() >= 0:
                closures.take_availability(series.paths, period.availability)
            is_observed = np.ones(len(series.curve), bool)
            fits.append(PeriodFit(period, closures, is_observed, bookings.are_flags))
        return fits

    def _start(self, timeline: Timeline, series: ItinerarySeries) -> tuple[Parameters, Spread]:
        """Return the sales, and the pace at which they came, as the first estimate."""
        problem = self._problem
        curves = rough_curves(timeline, series.curve, len(problem.instance.classes))
        seen = curves @ np.sum([each.overlap.sum(axis=0) for each in timeline.periods], axis=0)
        sold = np.sum([each.sold.sum(axis=1) for each in timeline.periods], axis=0)
        mean = (sold / seen.clip(1e-9)[series.curve]).clip(1e-3)
        given = problem.given_cv
        spread = Spread.assumed(
            default_cv(mean) if given is None else given[self._bookings.members]
        )
        return Parameters.initial(mean, curves, series), spread

    def _with_estimates(self, instance: Instance, fit: DatedFit, reached: Floats) -> Instance:
        """Return the instance with the fitted demand, cv and recapture rates."""
        mean, factor, bookings = fit.parameters.mean, fit.parameters.factor, self._bookings
        has_sales = bookings.sold > 0
        # Of an itinerary that never sold, only the loads or a forecast can tell.
        is_unseen = bookings.widened(fit.evidence.exposure < cautions.MIN_EXPOSURE) > 0
        is_fitted = has_sales | (is_unseen & self._problem.has_forecast)
        unfitted = self._history.observed.mean_sales
        demand = np.where(is_fitted, bookings.widened(mean / reached) * bookings.flying, unfitted)
        prior_cv = default_cv(demand) if self._problem.given_cv is None else self._problem.given_cv
        cv = np.where(has_sales, bookings.widened(fit.spread.cv), prior_cv)
        rates = self._strength.final_rates(instance.recapture, factor, demand)
        return replace(instance.with_demand(demand, cv), recapture=rates)
