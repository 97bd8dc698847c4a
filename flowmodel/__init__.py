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
