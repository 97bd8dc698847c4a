"""Find the demand that gives the sales observed: least squares with a log-normal prior.

With demand μ = centre · exp(Z u), it minimises ½ Σ ((modelled - target) / deviation)² + ½ |u|².
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from flowmodel.kernels.arrays import Floats
from flowmodel.response import Model, Response

_PROBES = 8  # random gradients, from which each factor's curvature is estimated
_REACH = 12.0  # of log demand from its centre: only a wild trial step goes beyond
_WINDOW = 10  # iterations over which demand must have come to rest


class Targets(NamedTuple):
    rows: csr_array
    """Each is a weighted sum over `figures`."""
    value: Floats
    deviation: Floats


class Prior(NamedTuple):
    centre: Floats
    factors: LinearOperator
    """Z: from independent standard normal factors to log demand."""


class Fit(NamedTuple):
    demand: Floats
    factors: Floats
    response: Response
    objective: float
    iterations: int
    converged: bool


def figures(demand: Floats, response: Response) -> Floats:
    """Each itinerary's demand, then its passengers; each arc's requests, then its load."""
    return np.r_[demand, response.passengers, response.requests, response.load]


class Objective:
    def __init__(self, model: Model, targets: Targets, prior: Prior):
        self.model, self.targets, self.prior = model, targets, prior

    def demand(self, factors: Floats) -> Floats:
        return self.prior.centre * np.exp((self.prior.factors @ factors).clip(-_REACH, _REACH))

    def __call__(self, factors: Floats) -> tuple[float, Floats]:
        """Its value, and its gradient from one backward pass."""
        demand, (rows, value, deviation) = self.demand(factors), self.targets
        response = self.model(demand)
        misfit = (rows @ figures(demand, response) - value) / deviation
        total = (np.square(misfit).sum() + np.square(factors).sum()) / 2
        return float(total), self._pulled_back(misfit, demand, response) + factors

    def curvature(self, factors: Floats) -> Floats:
        """The diagonal of the Gauss-Newton matrix, roughly."""
        rng, demand = np.random.default_rng(0), self.demand(factors)
        response, signs = (
            self.model(demand),
            rng.choice([-1, 1], (_PROBES, len(self.targets.value))),
        )
        slopes = [self._pulled_back(misfit, demand, response) for misfit in signs]
        return 1 + np.square(slopes).mean(axis=0)

    def _pulled_back(self, misfit: Floats, demand: Floats, response: Response) -> Floats:
        weights = self.targets.rows.T @ (misfit / self.targets.deviation)
        ends = np.cumsum([len(demand), len(demand), len(response.load)])
        on_demand, *on_response = np.split(weights, ends)
        return self.prior.factors.T @ (demand * (on_demand + response.gradient(*on_response)))


def fit_demand(
    objective: Objective,
    start: Floats | None = None,
    *,
    tolerance: float = 1e-3,
    max_iterations: int = 300,
    progress: Callable[[], object] = lambda: None,
) -> Fit:
    """By L-BFGS, until ten iterations together move less than `tolerance` of all demand."""
    start = np.zeros(objective.prior.factors.shape[1]) if start is None else start
    # Only half of the curvature is scaled out, as factors overlap.
    scale, recent = objective.curvature(start) ** -0.25, [objective.demand(start)]

    def scaled(x: Floats) -> tuple[float, Floats]:
        value, gradient = objective(start + scale * x)
        return value, scale * gradient

    def at_rest() -> bool:
        return bool(abs(recent[-1] - recent[0]).sum() <= tolerance * recent[-1].sum())

    def watch(intermediate_result: OptimizeResult) -> None:
        recent[:] = *recent[-_WINDOW:], objective.demand(start + scale * intermediate_result.x)
        progress()
        if len(recent) > _WINDOW and at_rest():
            raise StopIteration

    options = {"maxiter": max_iterations, "ftol": 1e-10, "gtol": 1e-7}
    result = minimize(
        scaled, 0 * start, jac=True, method="L-BFGS-B", callback=watch, options=options
    )
    factors = start + scale * result.x
    demand, done = objective.demand(factors), result.success or at_rest()
    return Fit(demand, factors, objective.model(demand), float(result.fun), result.nit, bool(done))
