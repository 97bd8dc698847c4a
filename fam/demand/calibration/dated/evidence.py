"""Compare one period's sales with the model, and return what they say about its parameters."""

from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats
from fam.demand.calibration.dated.closures import Closures, with_availability
from fam.demand.calibration.dated.levels import Cells, Effect, Levels, Variances, predict_levels
from fam.demand.calibration.dated.series import Series
from fam.demand.calibration.dated.timeline import Period

# These only bound the weights of cells. They don't enter the expected bookings.
_MIN_CURVE_SHARE = 0.005
_MIN_PERIOD_FACTOR = 0.1
_MIN_WEIGHTING_FACTOR = 0.3  # so that cells with spill count as noisy even at a factor of 0
_MANY_BOOKINGS = 8  # a Poisson count with this mean is 0 once in 3,000 times


class Model(NamedTuple):
    """The current estimate, as each period needs it."""

    mean: Floats
    least_mean: Floats
    """Keeps a series whose mean is near 0 from getting an enormous weight."""
    own_curves: Floats
    """[series, segment]"""
    shapes: Floats
    """[curve, segment, shape]: those of the tilts."""
    factor: float
    variances: Variances


class Evidence(NamedTuple):
    """The terms of the generalised least-squares equations. Those of several periods add up.

    The *shared* parameters of a series are θ and then the segments of its own curve.
    """

    mean_score: Floats
    mean_information: Floats
    shared_score: Floats
    """[series, shared parameter]"""
    cross_information: Floats
    """[series, shared parameter]: between that parameter and the series' mean."""
    shared_information: Floats
    """[curve, shared parameter, shared parameter]"""
    tilt_information: Floats
    """[series, shape, shared parameter]"""
    own_variance: Floats
    """Each series' squared cv by this period alone times its information, and the information."""
    market_variance: Floats
    """The score and the information of the markets' variance."""
    noise: Floats
    """Pearson's χ² of the bookings within the period, and its expectation if κ is 1."""
    exposure: Floats
    """The share of each series' level that arrived while it was on sale."""
    coarseness: Floats
    """The recapture weighted by the squared share of the curve in its interval, and unweighted."""
    stopped_selling: Floats
    """The series that sold nothing more while many bookings were expected, and all large ones."""


class PeriodFit:
    """One period's sales, with the current estimates of its levels and times of closing."""

    def __init__(self, period: Period, closures: Closures, observed: Flags, are_flags: bool):
        """`observed` marks the series that have data. `are_flags`: availability is yes or no."""
        self.period, self.closures = period, closures
        self.is_observed, self._are_flags = observed, are_flags
        self.level: Floats | None = None
        self.effect = Effect(np.zeros(1), np.zeros(1))
        """The evidence on the effect that all demand in the period shares."""
        self.factor = 1.0
        """The demand of the whole period, as a factor on the mean."""
        self.fitted = np.zeros(len(observed))
        """Each series' expected bookings, at its predicted level."""

    def is_known_open(self, series: Series) -> Flags:
        """Return by [series, interval] whether it was on sale, for a share that is known."""
        closures, given = self.closures, self.period.availability
        by_seats = series.paths.least(closures.open_share * ~closures.is_estimated)
        is_open = with_availability(by_seats, given, are_flags=False) > 0
        share = series.average(is_open.astype(float), np.ones(len(is_open)))
        return (share > 0.5) & self.is_observed[:, None]

    def weigh(self, series: Series, model: Model) -> Evidence:
        """Update the levels and the times of closing, and return the period's evidence."""
        (mean, least_mean, curves, shapes, factor, variances), period = model, self.period
        own_share = curves @ period.overlap.T  # [series, interval]
        by_seats = series.paths.least(self.closures.open_share)
        on_sale = with_availability(by_seats, period.availability, self._are_flags)
        demand = series.itinerary_levels((mean if self.level is None else self.level).clip(0))
        requests = demand[:, None] * series.itinerary_shares(own_share)
        recaptured, slope = map(series.total, series.rates.recaptured(requests, on_sale, factor))
        on_sale = series.average(on_sale, demand)

        expected = self.factor * mean
        bounded_share = np.maximum(abs(own_share), _MIN_CURVE_SHARE)
        scale = (self.factor * np.maximum(mean, least_mean))[:, None] * on_sale * bounded_share
        scale += max(factor, _MIN_WEIGHTING_FACTOR) * abs(slope)
        weight = np.divide(self.is_observed[:, None], scale, np.zeros_like(scale), where=scale > 0)
        sold = period.sold.toarray()
        cells = Cells(sold - recaptured, on_sale * own_share, weight)
        own_variance = variances.own(expected, abs(curves).sum(axis=1))
        levels = predict_levels(cells, mean, own_variance, series.market, variances)
        period_factor, self.factor = self.factor, max(levels.period_factor, _MIN_PERIOD_FACTOR)
        self.level, self.effect = levels.level, levels.period

        own = levels.level[:, None] * cells.exposure
        self.fitted = (own + recaptured).sum(axis=1)
        self.closures.update(series.on_arcs(own + recaptured), variances.noise)

        # The derivative of a cell's bookings with respect to the curve's share in its interval.
        by_share = expected[:, None] * on_sale + abs(recaptured) / bounded_share
        slopes = _Slopes(slope, by_share, period.overlap, shapes)
        score, cross, information, of_tilts = _shared_evidence(
            series, cells, levels, variances, slopes
        )
        own_evidence, market_evidence = _variance_evidence(series, levels, expected, variances)
        return Evidence(
            period_factor * levels.own.score,
            period_factor**2 * levels.own.information,
            score,
            period_factor * cross,
            information,
            of_tilts,
            own_evidence,
            market_evidence,
            _noise_evidence(cells, (on_sale == 1) & (slope == 0) & (own_share >= _MIN_CURVE_SHARE)),
            (cells.exposure * (weight > 0)).sum(axis=1),
            np.array([np.vdot(abs(slope), own_share**2), abs(slope).sum()]),
            _stopped_selling(sold, own * (weight > 0), variances.noise),
        )


class _Slopes(NamedTuple):
    """The derivatives of the expected bookings, by [series, interval]."""

    by_factor: Floats
    by_share: Floats
    overlap: Floats
    """Turns the intervals' shares into those of the curves' segments."""
    shapes: Floats


def _shared_evidence(
    series: Series, cells: Cells, levels: Levels, variances: Variances, slopes: _Slopes
) -> tuple[Floats, Floats, Floats, Floats]:
    """Return XᵀV⁻¹r, XᵀV⁻¹e and XᵀV⁻¹X, for the derivatives X by the shared parameters.

    r is the residuals, e the exposure, and V a series' covariance with its own effect in it.
    XᵀV⁻¹X is returned summed by curve, and then for each series along the shapes of its tilts.
    """
    by_factor, by_share, overlap, shapes = slopes
    weight = cells.weight / variances.noise

    def project(values: Floats) -> Floats:
        return np.c_[np.einsum("nk,nk->n", by_factor, values), (by_share * values) @ overlap]

    score = project(weight * (cells.excess - levels.level[:, None] * cells.exposure))
    along_level = project(weight * cells.exposure)
    cross = along_level * (1 - levels.own_variance * levels.own.information)[:, None]
    with_factor = project(weight * by_factor)
    squares = weight * by_share**2
    taken = levels.own_variance[:, None] * along_level
    size = score.shape[1]
    information = np.empty((len(shapes), size, size))
    of_tilts = np.empty((len(score), shapes.shape[2], size))
    for curve, block in enumerate(information):
        rows = series.curve == curve if len(shapes) > 1 else slice(None)
        block[0] = block[:, 0] = with_factor[rows].sum(axis=0)
        block[1:, 1:] = overlap.T * squares[rows].sum(axis=0) @ overlap
        block -= taken[rows].T @ cross[rows]
        for n, shape in enumerate(shapes[curve].T):
            with_segments = squares[rows] @ ((overlap @ shape)[:, None] * overlap)
            plain = np.c_[with_factor[rows, 1:] @ shape, with_segments]
            of_tilts[rows, n] = plain - (taken[rows, 1:] @ shape)[:, None] * cross[rows]
    return score, cross, information, of_tilts


def _variance_evidence(
    series: Series, levels: Levels, mean: Floats, variances: Variances
) -> tuple[Floats, Floats]:
    """Return the evidence on the series' own variances and on the markets', as in `Evidence`."""
    own, market = levels.own, levels.market
    information = mean**2 * own.information
    # The market's predicted effect has taken up part of the residual.
    market_error = variances.market * (1 - variances.market * market.information)
    expected = information * (1 - information * market_error[series.market])
    cv2 = (levels.own_variance + variances.noise * mean) / mean.clip(1e-9) ** 2
    of_own = [(mean * own.score) ** 2 - expected + cv2 * expected**2, expected**2]
    of_market = [(market.score**2 - market.information).sum(), (market.information**2).sum()]
    return np.array(of_own), np.array(of_market)


def _noise_evidence(cells: Cells, is_plain: Flags) -> Floats:
    """Return χ² of each series' bookings about its own total, and the χ² of a Poisson process.

    Only cells that were open throughout and could recapture nothing are used.
    """
    used = is_plain & (cells.weight > 0)
    sold, exposure = cells.excess * used, cells.exposure * used
    level = sold.sum(axis=1) / exposure.sum(axis=1).clip(1e-9)
    chi_squared = ((sold - level[:, None] * exposure) ** 2 / exposure.clip(1e-9)).sum()
    return np.array([chi_squared, level @ (used.sum(axis=1) - 1)])


def _stopped_selling(sold: Floats, expected: Floats, noise: float) -> Floats:
    """Count the series that expected many bookings after their last one, and those that could."""
    many = _MANY_BOOKINGS * max(noise, 1)
    large = np.flatnonzero(expected.sum(axis=1) > many)
    is_after_last = np.logical_and.accumulate(sold[large, ::-1] == 0, axis=1)
    missing = (expected[large, ::-1] * is_after_last).sum(axis=1)
    return np.array([np.count_nonzero(missing > many), len(large)])
