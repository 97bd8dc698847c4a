"""Simulate the error of the estimated mean demand, and turn it into intervals and scenarios.

The errors are drawn from a normal approximation that is linear around the estimate. Nothing is
fitted again. Summing the draws over a leg or a market keeps the correlation between their
errors that comes from shared arcs. Sampling errors are taken as independent.
The intervals are for the mean demand, not for one period's. In simulations, the 90% intervals cover
the true demand about 90% of the time with bookings, and nearer 80% with loads alone.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator, cg
from scipy.special import ndtr, ndtri

from fam.arrays import Flags, Floats
from fam.demand.calibration.estimate import Estimate
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.outcome import Errors
from fam.instance import Scenarios, Uncertainty

Z_90 = float(ndtri(0.95))  # the half-width of a 90% interval, in standard deviations
_MIN_DRAWS = 50  # also the number with loads alone, where each draw solves a linear system
_MAX_DRAWS = 200
_DRAWS_KEPT = 24  # with the instance, for the range of a plan's gain
_MAX_ERROR_CELLS = 2e7  # draws times itineraries, to limit memory
_COMMON_LOADING = 0.4  # of each arc's censoring error on one factor, as all arcs share one prior
RECAPTURE_RELATIVE_SD = 0.2  # the error in recaptured passengers that comes from the rates
_RECAPTURE_SOURCE_RELATIVE_SD = 0.5  # a further error, as loads don't show who was spilled where
_MODEL_RELATIVE_SD = 0.01  # the revenue model's own error in a load
_MAX_LOG_RATIO = 3  # of demand to sales
_RULE_OF_THREE = 3.0  # the 95% upper bound on a Poisson mean, after a count of 0


def draw_errors(
    estimate: Estimate,
    observed: Observations,
    by_leg: bool,
    guessed: Flags | None,
    rng: np.random.Generator,
) -> Errors:
    """Simulate the errors. `guessed` marks the full arcs, if they make the total a guess.

    Totals don't show the strength of recapture, so its error is only assumed. With more recapture,
    more of the same sales came from other itineraries, and the demand is lower.
    """
    if observed.has_bookings:
        errors = _errors_with_bookings(estimate, observed, by_leg, rng)
    else:
        errors = _errors_with_loads_alone(estimate, observed, rng)
    if guessed is not None:
        errors += _errors_of_a_guess(estimate, guessed, len(errors), rng)
    instance = estimate.instance
    if by_leg or instance.settings.keep_recapture or not instance.recapture.rate.any():
        return Errors(errors, np.zeros(len(errors)))
    recapture = RECAPTURE_RELATIVE_SD * stratified_normals(rng, len(errors))
    requests = estimate.fit.response.passengers / _served_share(estimate, observed)
    recaptured = (requests - estimate.fit.demand).clip(0)
    return Errors(errors, recapture, from_given_rates=-np.outer(recapture, recaptured))


def draw_count(itineraries: int) -> int:
    """Return how many draws of the error to make, where each is cheap."""
    return int(np.clip(_MAX_ERROR_CELLS / max(itineraries, 1), _MIN_DRAWS, _MAX_DRAWS))


def stratified_normals(rng: np.random.Generator, count: int) -> Floats:
    """Return standard normal values, of which the draws that are kept cover the whole range."""
    quantiles = ndtri((np.arange(_DRAWS_KEPT) + 0.5) / _DRAWS_KEPT)
    blocks = [rng.permutation(quantiles) for _ in range(0, count, _DRAWS_KEPT)]
    return np.concatenate(blocks)[:count] / quantiles.std()


def interval(demand: Floats, errors: Floats) -> tuple[Floats, Floats]:
    """Return the lower and upper ends of the 90% interval of each demand μ.

    With h = 1.645 times the root mean square of the errors, they are μ · exp(±h / μ). This
    log-normal form keeps the lower end positive. The upper end is capped at μ + 2h.
    """
    half_width = Z_90 * np.sqrt(np.square(errors).mean(axis=0))
    relative = (half_width / demand.clip(1e-9)).clip(1e-9, 30)
    high = demand + half_width * (np.expm1(relative) / relative).clip(1, 2)
    return demand * np.exp(-relative), high


def unseen_demand_bound(estimate: Estimate, observed: Observations, most_seats: Floats) -> Floats:
    """Return `unseen_bound` for an estimate from totals."""
    unsold = np.zeros(estimate.uses.shape[1], bool)
    if observed.has_bookings:
        unsold = observed.mean_sales == 0
    exposure = len(observed.known_bookings) * _served_share(estimate, observed)
    return unseen_bound(estimate.uses, observed, most_seats, unsold, exposure)


def unseen_bound(
    uses: sparse.csr_array,
    observed: Observations,
    most_seats: Floats,
    unsold: Flags,
    exposure: Floats,
) -> Floats:
    """Return an upper bound on demand that left no trace in the sales, or 0 where there are sales.

    It widens intervals that would otherwise be [0, 0]. An `unsold` itinerary gets the rule of
    three: 3 over its `exposure`, which is the periods times the share of requests served. One that
    uses an arc with no seats gets that arc's `most_seats`, its seats in the largest fleet.
    """
    without_seats = sparse.diags_array(np.where(observed.mean_seats == 0, most_seats, 0))
    bound = (uses.T @ without_seats).max(axis=1).toarray().ravel()
    by_chance = np.minimum(_RULE_OF_THREE / exposure.clip(1e-9), most_seats.max(initial=0))
    return np.maximum(np.where(unsold, by_chance, 0), bound)


def as_scenarios(demand: Floats, errors: Errors, count: int, given: Scenarios | None) -> Scenarios:
    """Convert draws of the error to `count` equally likely scenarios of demand and recapture.

    `count` may be at most twice the number of draws.
    Each draw gives an antithetic pair of factors, exp(±error / demand), and the factors are then
    scaled to a mean of 1. If scenarios were `given`, each of those is combined with each of these.
    """
    draw, sign = np.arange(count) // 2, (-1) ** np.arange(count)
    factor = np.exp(sign[:, None] * _relative_errors(demand, errors)[draw].clip(-3, 3))
    factor /= factor.mean(axis=0)
    recapture = (1 + sign * errors.recapture[draw]).clip(0)
    ids = tuple(f"draw {n}" for n in range(1, count + 1))
    weight = np.full(count, 1 / count)
    if given is None:
        return Scenarios(ids, weight, factor, recapture)
    names = tuple(f"{name}, {draw}" for name in given.ids for draw in ids)
    combined = (given.factor[:, None] * factor).reshape(len(names), -1)
    weight, recapture = np.outer(given.weight, weight), np.outer(given.recapture, recapture)
    return Scenarios(names, weight.ravel(), combined, recapture.ravel())


def as_uncertainty(demand: Floats, errors: Errors, cannot_tell: tuple[str, ...]) -> Uncertainty:
    """Convert the first draws of the error to factors on the estimate, each with a mean of 1.

    The factor is 1 + the relative error, so that errors which cancel on a leg still do. Below one
    half it bends, to stay positive.
    """
    relative = _relative_errors(demand, errors)[:_DRAWS_KEPT].clip(-10, 10)
    relative -= relative.mean(axis=0)
    factor = np.where(relative > -0.5, 1 + relative, np.exp(2 * relative.clip(None, 0) + 1) / 2)
    recapture = (1 + errors.recapture[:_DRAWS_KEPT]).clip(0)
    return Uncertainty((factor / factor.mean(axis=0)).round(3), recapture.round(3), cannot_tell)


def _relative_errors(demand: Floats, errors: Errors) -> Floats:
    """Return the whole error of each itinerary's demand, over that demand."""
    return np.where(demand > 0, (errors.demand + errors.from_given_rates) / demand.clip(1e-9), 0)


def _errors_of_a_guess(
    estimate: Estimate, is_full: Flags, draws: int, rng: np.random.Generator
) -> Floats:
    """Draw one error that all full arcs share, and that stretches their intervals to their sales.

    Where most arcs are full, too few others are left to show how much a full one turns away.
    """
    demand, sales = estimate.fit.demand, estimate.fit.response.passengers
    is_on_full_arc = estimate.uses.T @ is_full > 0
    log_ratio = np.log(demand.clip(1e-9) / sales.clip(1e-9)).clip(0, _MAX_LOG_RATIO)
    z = rng.normal(size=draws)
    return np.outer(z / np.sqrt(np.square(z).mean()), is_on_full_arc * demand * log_ratio / Z_90)


def _served_share(estimate: Estimate, observed: Observations) -> Floats:
    """Return each itinerary's share of requests served: the product of its arcs' load/requests."""
    requests = estimate.arcs.requests
    acceptance = np.where(requests > 0, observed.mean_load / requests.clip(1e-9), 1).clip(0.02, 1)
    return np.exp(estimate.uses.T @ np.log(acceptance))


def _errors_with_bookings(
    estimate: Estimate, observed: Observations, by_leg: bool, rng: np.random.Generator
) -> Floats:
    """Draw each itinerary's error as the sum of three independent normal errors.

    With p_i its share of requests served, and q_i = max(sales_i / p_i − μ_i, 0) the requests that
    it recaptured from others (none in a leg model), they are:

    - sampling error, with variance cv_i² · (μ_i² + q_i²) / periods;
    - error in the recapture rates, with standard deviation 0.2 · q_i;
    - censoring error, h_i − p_i · Σ_j rate(j → i) · h_j. Here h_i = μ_i · Σ_a relative_sd_a · z_a
      over i's arcs, and the standard normal z_a share a common factor. The second term is there
      because more demand on j means that more of i's sales were recaptured from j.
    """
    itineraries, recapture = estimate.instance.itineraries, estimate.instance.recapture
    uses, demand, count = estimate.uses, itineraries.demand, len(itineraries)
    served = _served_share(estimate, observed)
    if by_leg:
        recaptured, rates = np.zeros(count), sparse.csr_array((count, count))
    else:
        recaptured = (observed.mean_sales / served - demand).clip(0)
        links = recapture.target, recapture.source
        rates = sparse.csr_array((recapture.rate, links), (count, count))
    periods = len(observed.known_bookings)
    sampling_sd = itineraries.cv * np.hypot(demand, recaptured) / np.sqrt(periods)
    independent_sd = np.hypot(sampling_sd, RECAPTURE_RELATIVE_SD * recaptured)

    errors = np.empty((draw_count(count), count))
    for error in errors:
        common = _COMMON_LOADING * rng.normal()
        z = common + np.sqrt(1 - _COMMON_LOADING**2) * rng.normal(size=uses.shape[0])
        censoring = demand * (uses.T @ (estimate.arcs.relative_sd * z))
        independent = independent_sd * rng.normal(size=count)
        error[:] = independent + censoring - served * (rates @ censoring)
    return errors


def _errors_with_loads_alone(
    estimate: Estimate, observed: Observations, rng: np.random.Generator
) -> Floats:
    """Draw errors by a parametric bootstrap of the linearised fit.

    Let J be the Jacobian of the targets with respect to the prior's factors u, with each row
    divided by its target's deviation. Each draw takes true factors u from the prior, and noise ε
    in the targets, scaled likewise. The fit would estimate û = Jᵀ (J Jᵀ + I)⁻¹ (J u + ε), which we
    solve by conjugate gradients. The error in demand is μ · Z (u − û).
    """
    demand, arcs, response = estimate.fit.demand, estimate.arcs, estimate.fit.response
    # There is a target for each observed arc and then for each observed group, as in `targets`.
    arc_rows = (observed.periods_observed > 0) & (observed.mean_seats > 0)
    departures = observed.averages.departures.sum(axis=0)
    groups = observed.averages.weights[departures > 0]

    # Approximate slopes by log demand. A load follows its requests only while there is room.
    scale = sparse.diags_array(arcs.data_weight + (1 - arcs.data_weight) * arcs.request_ratio)
    request_slopes = scale @ estimate.uses @ sparse.diags_array(demand)
    has_room = ndtr((estimate.effective_seats - response.requests) / response.deviation.clip(1e-9))
    group_slopes = groups @ sparse.diags_array(has_room) @ request_slopes
    slopes = sparse.vstack([request_slopes[arc_rows], group_slopes]).tocsr()
    loadings = estimate.objective.prior.factors
    deviation = estimate.objective.targets.deviation[: slopes.shape[0]]  # without the upper limits
    jacobian = aslinearoperator(sparse.diags_array(1 / deviation) @ slopes) @ loadings
    system = jacobian @ jacobian.T + aslinearoperator(sparse.eye_array(len(deviation)))

    # Independent noise: sampling, censoring and recapture for an arc; sampling and model error
    # for a group.
    sampling_sd = response.deviation / np.sqrt(observed.periods_observed.clip(1))
    censoring_sd = arcs.relative_sd * arcs.requests
    recaptured = (arcs.requests - estimate.uses @ demand).clip(0)
    recapture_sd = _RECAPTURE_SOURCE_RELATIVE_SD * recaptured
    arc_sd = np.sqrt(sampling_sd**2 + censoring_sd**2 + recapture_sd**2)
    group_sampling_sd = np.sqrt(groups @ response.deviation**2 / departures[departures > 0])
    group_sd = np.hypot(group_sampling_sd, _MODEL_RELATIVE_SD * (groups @ response.load))
    independent_sd = np.r_[arc_sd[arc_rows], group_sd]
    # Noise that all arcs share: one factor for the regression prior, and one for the rates.
    # It comes on top of the independent noise, whereas with bookings the two share one variance.
    common = np.array([_COMMON_LOADING * censoring_sd, RECAPTURE_RELATIVE_SD * recaptured])
    common = np.pad(common[:, arc_rows], ((0, 0), (0, len(group_sd))))

    errors = np.empty((_MIN_DRAWS, len(demand)))
    for error in errors:
        true = rng.normal(size=loadings.shape[1])
        noise = independent_sd * rng.normal(size=len(deviation)) + rng.normal(size=2) @ common
        fitted = jacobian.T @ cg(system, jacobian @ true + noise / deviation, rtol=0.01)[0]
        error[:] = demand * (loadings @ (true - fitted))
    return errors
