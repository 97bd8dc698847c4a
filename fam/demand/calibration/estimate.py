"""The loop: unconstrain each arc, fit the network's demand to that and to its sales, and repeat."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fam.arrays import Floats
from fam.demand.calibration import priors, spread
from fam.demand.calibration.censoring import seats_in_effect, weigh_evidence
from fam.demand.calibration.leg_prior import Unconstrained, regressors, unconstrain
from fam.demand.calibration.models import Inverted, with_own_rates
from fam.demand.calibration.observed import Observed
from fam.demand.calibration.targets import targets_of
from fam.instance import Instance
from flowmodel.inverse import Fit, Objective, fit_demand

_ROUNDS, _ITERATIONS = 5, 25  # that settle the objective, before it is minimised to the end


class Task(NamedTuple):
    instance: Instance
    """Its demand is a forecast if `has_forecast`, and otherwise counts only with loads alone."""
    has_forecast: bool
    cv: Floats | None
    """As it was given."""
    inverted: Inverted
    iterations: int
    progress: Callable[[], object]


class Estimate(NamedTuple):
    instance: Instance
    """With the demand and cv found."""
    uses: csr_array
    arcs: Unconstrained
    seats: Floats
    objective: Objective
    fit: Fit
    spread_factor: float
    """How many times as much the legs' loads vary as independent itineraries would make them."""


def estimate(task: Task, observed: Observed) -> Estimate:
    instance, inverted, booked = task.instance, task.inverted, len(observed.bookings) > 0
    uses, forecast = inverted.arcs(instance).uses, instance.itineraries.demand
    given, sales = forecast if task.has_forecast else None, observed.sales_or(forecast)
    cv = spread.itinerary_cv(observed, uses, sales, task.cv)
    arc_cv = inverted.arc_cv(uses, sales, cv)
    factor = spread.spread_factor(observed, arc_cv)

    evidence = weigh_evidence(observed, factor * arc_cv, inverted.law)
    columns = regressors(instance, uses, observed, given)
    arcs = unconstrain(columns, observed, evidence, observed.mean_load, np.ones(len(arc_cv)))
    if booked:
        prior = priors.around_sales(observed, uses, arcs.requests, given)
    else:
        prior = priors.around_forecast(instance, observed, uses, task.has_forecast)

    demand, factors, done = prior.centre, None, 0
    for limit in (*[_ITERATIONS] * _ROUNDS, task.iterations):
        cv = spread.itinerary_cv(observed, uses, demand, task.cv) * (1 if booked else factor)
        instance = instance.with_demand(demand, cv.clip(0, 10))
        seats = seats_in_effect(observed, arcs.requests, arc_cv, inverted.law)
        targets = targets_of(observed, uses, arcs, inverted.by_leg)
        objective = Objective(inverted.model(instance, seats), targets, prior)
        fit = fit_demand(objective, factors, max_iterations=limit, progress=task.progress)
        demand, factors, done = fit.demand, fit.factors, done + fit.iterations
        own, requests = uses @ demand, fit.response.requests.clip(1e-9)
        arc_cv = fit.response.deviation / requests
        arcs = unconstrain(columns, observed, evidence, own, requests / own.clip(1e-9))
    found = with_own_rates(instance.with_demand(demand))
    return Estimate(found, uses, arcs, seats, objective, fit._replace(iterations=done), factor)
