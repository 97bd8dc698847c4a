"""Find the demand that gives the sales observed: least squares with a log-normal prior.

With demand μ = centre · exp(Z u), it minimises ½ Σ ((modelled - target) / deviation)² + ½ |u|².
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator

from flowmodel.kernels.arrays import Floats
from flowmodel.response import Gradient, Model, Response

_CURVATURE_PROBES = 8  # random gradients from which each factor's curvature is estimated
_MAX_LOG_RATIO = 12.0  # bounds log(demand / centre), so that a wild trial step can't overflow
_STOPPING_WINDOW = 10  # iterations over which the change in demand is measured


class Targets(NamedTuple):
    """The observations to fit, each with its value and the standard deviation of its error."""

    rows: csr_array
    """Each row gives one observed quantity as a weighted sum of `figures`."""
    value: Floats
    deviation: Floats
    limits: int = 0
    """How many of the last rows are upper limits, which count only where they are exceeded."""


class Prior(NamedTuple):
    """A log-normal prior on demand, whose median is `centre`."""

    centre: Floats
    factors: LinearOperator
    """Z, which maps independent standard normal factors u to log(demand / centre)."""


class Fit(NamedTuple):
    """The fitted demand, with its factors u, the sales that it gives, and how the fit ended."""

    demand: Floats
    factors: Floats
    response: Response
    objective: float
    iterations: int
    converged: bool
    """Whether the demand stopped changing. That doesn't say that it meets the targets."""
    solved: bool
    """Whether the model's equations and their adjoint converged at this demand."""


def figures(demand: Floats, response: Response) -> Floats:
    """Concatenate demand and passengers by itinerary, then requests and load by arc."""
    return np.r_[demand, response.passengers, response.requests, response.load]


class Objective:
    """The function to minimise, of the prior's factors u."""

    def __init__(self, model: Model, targets: Targets, prior: Prior):
        self.model, self.targets, self.prior = model, targets, prior

    def demand(self, factors: Floats) -> Floats:
        """Return the demand that the factors stand for."""
        log_ratio = (self.prior.factors @ factors).clip(-_MAX_LOG_RATIO, _MAX_LOG_RATIO)
        return self.prior.centre * np.exp(log_ratio)

    def __call__(self, factors: Floats) -> tuple[float, Floats]:
        """Return the objective's value and its gradient, which takes one adjoint pass."""
        demand = self.demand(factors)
        response = self.model(demand)
        misfit = self._misfit(demand, response)
        total = (np.square(misfit).sum() + np.square(factors).sum()) / 2
        return float(total), self._misfit_gradient(misfit, demand, response) + factors

    def curvature(self, factors: Floats) -> Floats:
        """Estimate the diagonal of the Gauss-Newton matrix from a few random gradients."""
        demand = self.demand(factors)
        response = self.model(demand)
        rng = np.random.default_rng(0)
        signs = rng.choice([-1, 1], (_CURVATURE_PROBES, len(self.targets.value)))
        limits = slice(len(self.targets.value) - self.targets.limits, None)
        signs[:, limits] *= self._misfit(demand, response)[limits] > 0
        slopes = [self._misfit_gradient(misfit, demand, response) for misfit in signs]
        return 1 + np.square(slopes).mean(axis=0)

    def is_solved(self, demand: Floats, response: Response) -> bool:
        """Return whether the equations behind the objective and its gradient converged."""
        gradient = self._demand_gradient(self._misfit(demand, response), demand, response)
        return response.converged and gradient.converged

    def _misfit(self, demand: Floats, response: Response) -> Floats:
        """Return each target's error, in its standard deviations."""
        rows, value, deviation, limits = self.targets
        misfit = (rows @ figures(demand, response) - value) / deviation
        return np.where(np.arange(len(value)) < len(value) - limits, misfit, misfit.clip(0))

    def _misfit_gradient(self, misfit: Floats, demand: Floats, response: Response) -> Floats:
        """Return Jᵀ · misfit, for the Jacobian J of the misfits with respect to the factors."""
        gradient = self._demand_gradient(misfit, demand, response)
        return self.prior.factors.T @ (demand * gradient.by_demand)

    def _demand_gradient(self, misfit: Floats, demand: Floats, response: Response) -> Gradient:
        """Return the same product for the Jacobian with respect to demand."""
        weights = self.targets.rows.T @ (misfit / self.targets.deviation)
        ends = np.cumsum([len(demand), len(demand), len(response.load)])
        on_demand, *on_response = np.split(weights, ends)
        indirect, converged = response.gradient(*on_response)
        return Gradient(on_demand + indirect, converged)


def fit_demand(
    objective: Objective,
    start: Floats | None = None,
    *,
    tolerance: float = 1e-3,
    max_iterations: int = 300,
    progress: Callable[[], object] = lambda: None,
) -> Fit:
    """Minimise the objective by L-BFGS, from the factors `start` or from the prior's centre.

    Stops when ten iterations together change demand by at most `tolerance` of its total.
    """
    start = np.zeros(objective.prior.factors.shape[1]) if start is None else start
    # Full diagonal preconditioning would be the power -0.5. Factors overlap, so half is used.
    scale = objective.curvature(start) ** -0.25
    recent = deque([objective.demand(start)], maxlen=_STOPPING_WINDOW + 1)

    def scaled(x: Floats) -> tuple[float, Floats]:
        value, gradient = objective(start + scale * x)
        return value, scale * gradient

    def is_stable() -> bool:
        return bool(abs(recent[-1] - recent[0]).sum() <= tolerance * recent[-1].sum())

    def after_iteration(intermediate_result: OptimizeResult) -> None:
        recent.append(objective.demand(start + scale * intermediate_result.x))
        progress()
        if len(recent) > _STOPPING_WINDOW and is_stable():
            raise StopIteration

    options = {"maxiter": max_iterations, "ftol": 1e-10, "gtol": 1e-7}
    result = minimize(
        scaled, 0 * start, jac=True, method="L-BFGS-B", callback=after_iteration, options=options
    )
    factors = start + scale * result.x
    demand = objective.demand(factors)
    response = objective.model(demand)
    converged, solved = bool(result.success or is_stable()), objective.is_solved(demand, response)
    return Fit(demand, factors, response, float(result.fun), result.nit, converged, solved)
