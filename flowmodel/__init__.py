"""The stochastic passenger flow model of Dumas and Soumis, on arrays."""

from flowmodel.flow import Convergence, ConvergenceWarning, Flow, solve
from flowmodel.network import MAX_RECAPTURE, Network
from flowmodel.spill import expected_spill

__all__ = [
    "MAX_RECAPTURE",
    "Convergence",
    "ConvergenceWarning",
    "Flow",
    "Network",
    "expected_spill",
    "solve",
]
