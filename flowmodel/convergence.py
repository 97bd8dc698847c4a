"""Report whether the flow equations converged."""

import warnings
from dataclasses import dataclass

import numpy as np

from flowmodel.kernels.arrays import Floats


class ConvergenceWarning(RuntimeWarning):
    """The equations were not solved to the tolerance asked for."""


@dataclass(frozen=True)
class Convergence:
    """Whether a solve reached its tolerance, and how many sweeps it took."""

    converged: bool
    """Whether every time slice reached the tolerance."""
    sweeps: tuple[int, ...]
    """The number of passes over the network, for each time slice."""
    residual: float
    """The change in passengers in a slice's last sweep, over its demand, in the worst slice."""


def check_convergence(report: Floats, demand: Floats, tolerance: float) -> Convergence:
    """Summarise a kernel's report, and warn if a slice missed the tolerance.

    `report` has a row for each slice: the number of sweeps, and the last one's change in
    passengers.
    """
    sweeps, change = report.T
    residual = float(np.max(change / np.where(demand > 0, demand, 1)))
    convergence = Convergence(residual <= tolerance, tuple(map(int, sweeps)), residual)
    if not convergence.converged:
        message = (
            f"The flow model did not converge in {sweeps.max():.0f} sweeps: the last one still "
            f"moved {residual:.1e} of a slice's demand, against a tolerance of {tolerance:.1e}."
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return convergence
