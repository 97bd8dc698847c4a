"""Step 3: estimate each arc's requests by empirical Bayes, with a regression as the prior.

To *unconstrain* is the airline term for correcting sales for censoring. The likelihood alone can't
do it for an arc that always sells out, because it then rises with the mean without a maximum. So
we learn a prior from all arcs, with a regression of log first-choice demand per seat:

    log(d_a / seats_a) = x_a · β + ε_a,    ε_a ~ N(0, σ²)

The arc's mean requests, which the likelihood is about, are m_a = ρ_a · d_a. The *request ratio* ρ
comes from the latest network fit. For an arc that never sold out, d_a is taken as known: its mean
load at first, and later the network fit's value. For the others it is latent, and β and σ are
fitted by expectation-maximisation (EM):

    E step: each censored arc's posterior mean and variance of log m_a, from its likelihood and
            the prior log m_a ~ N(x_a · β + log(seats_a · ρ_a), σ²).
    M step: a ridge regression of those means. Their variances add to the residual variance.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Flags, Floats
from fam.demand.calibration.likelihood import Likelihood, posterior
from fam.demand.calibration.observations import Observations
from fam.instance import DAY, Instance

_MAX_EM_ITERATIONS = 100
_EM_TOLERANCE = 1e-3  # on the largest change in an arc's log demand
_COEFFICIENT_PRIOR_SD = 0.4
_PRIOR_SIGMA = 0.3  # σ is shrunk towards this
_PRIOR_SIGMA_WEIGHT = 5  # in degrees of freedom
_MIN_SIGMA = 0.15
_PEER_PRIOR_WEIGHT = 0.5  # of the airline's mean in a mean over peers, in itineraries
_MIN_DEMAND_PER_SEAT = 0.05  # emptier arcs say nothing about full ones, and are left out


class ArcEstimates(NamedTuple):
    """The unconstrained figures of every arc."""

    requests: Floats
    """The posterior mean of its average requests. If it never sold out, its mean load."""
    request_ratio: Floats
    """ρ: requests over first-choice demand. Recapture onto the arc raises it."""
    data_weight: Floats
    """1 − posterior variance / prior variance: 1 if the loads decide, and 0 if the prior does."""
    relative_sd: Floats
    """The posterior standard deviation of `requests` over its mean. 0 if it never sold out."""
    is_shown_early: Flags
    """True where `requests` comes from dated loads, and not from the likelihood and the prior."""


def unconstrain(
    design: Floats,
    observed: Observations,
    likelihood: Likelihood,
    arc_demand: Floats,
    request_ratio: Floats,
) -> ArcEstimates:
    """Fit the regression by EM, and return each arc's posterior under the prior that it gives.

    `arc_demand` is the current estimate of d. For censored arcs it is EM's starting value. An
    arc whose d is tiny for its seats is left out of the regression.
    """
    seats, censored = observed.mean_seats, likelihood.arcs
    included = (observed.periods_observed > 0) & (seats > 0)
    included &= arc_demand > _MIN_DEMAND_PER_SEAT * seats
    log_per_seat = np.log(arc_demand.clip(1e-9) / seats.clip(1))
    variance = np.zeros(len(seats))
    offset = np.log(seats.clip(1) * request_ratio)[censored]  # from log_per_seat to log m
    for _ in range(_MAX_EM_ITERATIONS):
        fitted, sigma = _ridge_regression(design, log_per_seat, variance, included)  # M step
        moments = posterior(likelihood, fitted[censored] + offset, sigma)  # E step
        change = abs(moments.log_mean - offset - log_per_seat[censored]).max(initial=0)
        log_per_seat[censored] = moments.log_mean - offset
        variance[censored] = moments.log_variance
        if change < _EM_TOLERANCE:
            break
    requests, relative_sd = observed.mean_load, np.zeros(len(seats))
    requests[censored], relative_sd[censored] = moments.requests, moments.relative_sd
    data_weight = (1 - variance / sigma**2).clip(0, 1)
    return ArcEstimates(
        requests, request_ratio, data_weight, relative_sd, np.zeros(len(seats), bool)
    )


def design_matrix(
    instance: Instance, uses: csr_array, observed: Observations, forecast: Floats | None
) -> Floats:
    """Return the regressors x, by [arc, regressor]. They are:

    - an intercept, and a dummy for each kind of arc (cabin or reservation level) but the first;
    - log seats, centred within each kind of arc;
    - three harmonics of the local time of departure;
    - with a forecast, the log of the arc's forecast demand per seat;
    - with bookings, the log of its demand per seat if each itinerary sold as much as its peers
      (see `_peer_mean`), and how often those peers are sold out, mapped to [-1, 1].

    All coefficients have the same prior, so a column's scale sets how large its effect may be.
    No regressor depends on the estimate: sold-out arcs would then raise each other without limit.
    """
    legs, seats = instance.legs, observed.mean_seats
    # Arcs are numbered leg by leg, and each leg has the same kinds.
    leg, kind = np.divmod(np.arange(len(seats)), len(seats) // len(legs))
    angle = 2 * np.pi * (legs.departure + legs.origin_offset)[leg] / DAY
    log_seats = np.log(seats.clip(1))
    columns = [
        np.ones(len(seats)),
        np.eye(kind.max() + 1)[kind][:, 1:],
        log_seats - (np.bincount(kind, log_seats) / len(legs))[kind],
        *(0.25 * wave(n * angle) for n in (1, 2, 3) for wave in (np.sin, np.cos)),
    ]
    if forecast is not None:
        columns.append(_demand_regressor(uses @ forecast, seats))
    if observed.has_bookings:
        sales = observed.mean_sales
        closed = 1 - observed.open_probability(uses)
        peer_sales = _peer_mean(instance, sales > 0, sales)
        peer_closed_sales = _peer_mean(instance, sales > 0, sales * closed)
        # The peers' probability of being sold out, averaged over the arc's passengers.
        weighted = sales * peer_closed_sales / peer_sales.clip(1e-9)
        peers_closed = uses @ weighted / (uses @ sales).clip(1e-9)
        columns += [_demand_regressor(uses @ peer_sales, seats), 2 * peers_closed - 1]
    return np.column_stack(columns)


def _demand_regressor(demand: Floats, seats: Floats) -> Floats:
    """Return 2 · log(demand / seats). Doubled, an elasticity of 1 is plausible under the prior."""
    return 2 * np.log((demand / seats.clip(1)).clip(_MIN_DEMAND_PER_SEAT))


def _peer_mean(instance: Instance, has_sales: Flags, values: Floats) -> Floats:
    """Return the mean of `values` over each itinerary's peers, or 0 if it has no sales itself.

    Its peers are the other itineraries with sales that have its market, fare class and number of
    stops. This leave-one-out mean is shrunk towards the airline's mean for that class and stops.
    """
    itineraries = instance.itineraries
    kind = itineraries.fare_class * 3 + itineraries.leg_count.clip(1, 3) - 1
    group = np.unique(instance.itinerary_routes * (kind.max() + 1) + kind, return_inverse=True)[1]
    airline_mean = (np.bincount(kind, values) / np.bincount(kind, has_sales).clip(1))[kind]
    peer_count = (np.bincount(group, has_sales)[group] - 1).clip(0)
    peer_sum = (np.bincount(group, values)[group] - values).clip(0)
    mean = (peer_sum + _PEER_PRIOR_WEIGHT * airline_mean) / (peer_count + _PEER_PRIOR_WEIGHT)
    return np.where(has_sales, mean, 0)


def _ridge_regression(
    design: Floats, response: Floats, variance: Floats, included: Flags
) -> tuple[Floats, float]:
    """Regress on the n included arcs, and return the fitted values of all arcs, and σ.

    With p regressors, and `variance` the posterior variance of each response y:

        β  = (XᵀX + (0.3 / 0.4)² I)⁻¹ Xᵀy
        σ² = (Σ residual² · n / max(n − p, n / 2) + Σ variance + 5 · 0.3²) / (n + 5)

    That β is the posterior mean under the prior β ~ N(0, 0.4² I), if σ is 0.3. Only the residuals
    are corrected for the degrees of freedom: the variances follow σ, and would inflate it in turn.
    """
    x, y = design[included], response[included]
    penalty = (_PRIOR_SIGMA / _COEFFICIENT_PRIOR_SD) ** 2 * np.eye(x.shape[1])
    fitted = design @ np.linalg.solve(x.T @ x + penalty, x.T @ y)
    correction = len(y) / max(len(y) - x.shape[1], len(y) / 2, 1)
    squares = correction * np.square(y - fitted[included]).sum() + variance[included].sum()
    squares += _PRIOR_SIGMA_WEIGHT * _PRIOR_SIGMA**2
    return fitted, max(float(np.sqrt(squares / (len(y) + _PRIOR_SIGMA_WEIGHT))), _MIN_SIGMA)
