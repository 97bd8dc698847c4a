"""The stochastic passenger flow model of Dumas and Soumis, on arrays."""

from flowmodel.convergence import Convergence, ConvergenceWarning
from flowmodel.flow import Flow, solve
from flowmodel.gradient import demand_gradient
from flowmodel.network import MAX_RECAPTURE, Network
from flowmodel.refined import RefinedFlow, solve_refined
from flowmodel.simulation import Estimate, Simulation, simulate
from flowmodel.spill import expected_spill

__all__ = [
    "MAX_RECAPTURE",
    "Convergence",
    "ConvergenceWarning",
    "Estimate",
    "Flow",
    "Network",
    "RefinedFlow",
    "Simulation",
    "demand_gradient",
    "expected_spill",
    "simulate",
    "solve",
    "solve_refined",
]


def __getattr__(name: str) -> str:
    """Look up `__version__` on first use. It is that of airline-fam, which this is part of."""
    if name != "__version__":
        raise AttributeError(f"module 'flowmodel' has no attribute {name!r}")
    from importlib.metadata import version

    return version("airline-fam")
