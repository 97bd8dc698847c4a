"""Whether the equations were solved."""

import warnings
from dataclasses import dataclass

import numpy as np

from flowmodel.kernels.arrays import Floats


class ConvergenceWarning(RuntimeWarning):
    """The equations were not solved to the tolerance asked for."""


@dataclass(frozen=True)
class Convergence:
    converged: bool
    sweeps: tuple[int, ...]
    """Passes over the network, for each time slice."""
    residual: float
    """Passengers moved by a slice's last sweep, as a share of its demand; the worst slice's."""


def judge_convergence(report: Floats, demand: Floats, tolerance: float) -> Convergence:
    """From each slice's sweeps and passengers last moved. Warns of a failure."""
    sweeps, moved = report.T
    residual = float(np.max(moved / np.where(demand > 0, demand, 1)))
    convergence = Convergence(residual <= tolerance, tuple(map(int, sweeps)), residual)
    if not convergence.converged:
        message = (
            f"The flow model did not converge in {sweeps.max():.0f} sweeps: the last one still "
            f"moved {residual:.1e} of a slice's demand, against a tolerance of {tolerance:.1e}."
        )
        warnings.warn(message, ConvergenceWarning, stacklevel=3)
    return convergence
