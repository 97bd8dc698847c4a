"""Estimate demand by alternating between unconstraining each arc and fitting the whole network.

The steps are numbered as in the package's docstring, which also defines the terms.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Floats
from fam.demand.calibration.demand_prior import prior_from_bookings, prior_from_initial_demand
from fam.demand.calibration.effective_seats import effective_seats
from fam.demand.calibration.likelihood import censored_likelihood
from fam.demand.calibration.models import RevenueModel
from fam.demand.calibration.observations import Observations
from fam.demand.calibration.rescaling import Rescaling, rescale
from fam.demand.calibration.targets import build_targets
from fam.demand.calibration.unconstrain import ArcEstimates, design_matrix, unconstrain
from fam.demand.calibration.variability import MAX_CV, dispersion_factor, itinerary_cv
from fam.demand.recapture import with_updated_recapture
from fam.instance import Instance
from flowmodel.inverse import Fit, Objective, fit_demand

_SHORT_FITS = 5  # before the final fit; the objective is updated after each
_SHORT_FIT_ITERATIONS = 25


class Problem(NamedTuple):
    """Everything that an estimate needs, apart from the observations."""

    instance: Instance
    """The network, with the initial demand from `starting_point`."""
    has_forecast: bool
    """Whether that demand is the user's forecast. If not, it is the sales or a guess."""
    given_cv: Floats | None
    """The itineraries' cv, if the user gave it."""
    model: RevenueModel
    max_iterations: int
    """The limit on L-BFGS iterations in the final fit."""
    progress: Callable[[], object]
    """Called after each iteration."""
    from_snapshots: Callable[[Instance, ArcEstimates], tuple[Instance, ArcEstimates]] | None = None
    """For dated loads: gives the instance its curves, and replaces the estimates of step 3."""
    days_before: float | None = None
    """For dated bookings: picks among the periods that haven't flown."""


class Estimate(NamedTuple):
    """The point estimate, and the intermediate results that its error analysis needs."""

    instance: Instance
    """The network, with the estimated demand and cv."""
    uses: csr_array
    """The incidence matrix A, by [arc, itinerary]."""
    arcs: ArcEstimates
    """Updated once more after the final fit, so they may differ a little from its targets."""
    effective_seats: Floats
    objective: Objective
    """The objective of the final fit."""
    fit: Fit
    """The final fit, with the iteration count of all fits together."""
    dispersion: float
    """The loads' standard deviation, over what independent itineraries would give.

    It always widens the likelihood of step 2. With loads alone it also scales each itinerary's cv,
    even a given one. With bookings, the network fit and the intervals don't use it.
    """
    rescaling: Rescaling
    """How the initial demand was scaled to the loads."""


def estimate(problem: Problem, observed: Observations) -> Estimate:
    """Estimate each itinerary's mean demand and cv from the observations."""
    instance, model = problem.instance, problem.model
    network = model.arcs(instance)
    uses = network.uses

    # Bring the initial demand to the scale of the loads, unless it is the bookings themselves.
    rescaling = Rescaling(1.0, np.ones(len(instance.itineraries)))
    if problem.has_forecast or not observed.has_bookings:
        rescaling = rescale(instance, network, observed)
        instance = instance.under(rescaling.overall * rescaling.relative)
    forecast = instance.itineraries.demand if problem.has_forecast else None

    # Step 1: estimate the cv. Until there is a fit, sales stand in for demand.
    demand = observed.mean_sales if observed.has_bookings else instance.itineraries.demand
    cv = itinerary_cv(observed, uses, demand, problem.given_cv)
    arc_cv = model.arc_cv(uses, demand, cv)
    dispersion = dispersion_factor(observed, arc_cv)

    # Step 2: compute the censored likelihood of each sold-out arc. It stays fixed from here on.
    likelihood = censored_likelihood(observed, dispersion * arc_cv, model.law)

    # Step 3: unconstrain each arc, assuming at first that its requests equal its own demand.
    design = design_matrix(instance, uses, observed, forecast)
    arcs = unconstrain(design, observed, likelihood, observed.mean_load, np.ones(len(arc_cv)))

    # Step 4: set the prior on the itineraries' demand. It stays fixed too.
    if observed.has_bookings:
        prior = prior_from_bookings(observed, uses, arcs.requests, forecast)
    else:
        prior = prior_from_initial_demand(instance, problem.has_forecast, rescaling.relative)

    demand = prior.centre
    latent = None  # u; each fit starts from the previous one's
    iterations = 0
    for limit in [_SHORT_FIT_ITERATIONS] * _SHORT_FITS + [problem.max_iterations]:
        # Step 1 again, for the current demand. Loads alone show only a common scale of the cv.
        cv = itinerary_cv(observed, uses, demand, problem.given_cv)
        if not observed.has_bookings:
            cv = cv * dispersion
        instance = instance.with_demand(demand, cv.clip(0, MAX_CV))

        # Step 5: find the one capacity per arc that stands for all periods.
        seats = effective_seats(observed, arcs.requests, arc_cv, model.law)

        # Step 6: fit the network's demand to the targets.
        targets = build_targets(observed, uses, arcs, model.by_leg)
        objective = Objective(model.response(instance, seats), targets, prior)
        fit = fit_demand(objective, latent, max_iterations=limit, progress=problem.progress)
        demand, latent = fit.demand, fit.factors
        iterations += fit.iterations

        # Step 7: unconstrain again, with the fit's ratio of requests to first-choice demand.
        arc_demand = uses @ demand
        requests = fit.response.requests.clip(1e-9)
        arc_cv = fit.response.deviation / requests
        request_ratio = requests / arc_demand.clip(1e-9)
        arcs = unconstrain(design, observed, likelihood, arc_demand, request_ratio)
        if problem.from_snapshots:
            instance, arcs = problem.from_snapshots(instance.with_demand(demand), arcs)

    instance = with_updated_recapture(instance.with_demand(demand))
    fit = fit._replace(iterations=iterations)
    return Estimate(instance, uses, arcs, seats, objective, fit, dispersion, rescaling)
