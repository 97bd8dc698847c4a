"""The two kinds of solution that the search passes around: integer and fractional."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from fam.arrays import Floats, Ints, Plan
from fam.solver.first_order import Point


class Candidate(NamedTuple):
    """A plan that satisfies every row of the matrix."""

    plan: Plan
    choice: Ints
    """For each leg, its column among the leg's choices, or `DROPPED`."""
    cost: float
    """The objective, plus any cost that the lazy constraints add. Revenue isn't in it."""
    x: Floats
    """The value of every column."""
    violation: Any = None
    """What the lazy constraints found wrong with it, once they have checked it."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """A solution of the linear relaxation, in which fleets may share a leg."""

    prices: Floats
    """[leg, fleet]: the revenue that it was solved for."""
    net_cost: Floats
    """By column: the objective that it was solved for, which is cost less that revenue."""
    point: Point
    """The primal and dual values."""
    solved: bool
    """Whether the method has reached its tolerance, in this solve or in an earlier one."""
    typical_cost: float
    """The scale of the money at stake in changing one leg's fleet.

    It starts as the median net cost of a leg's second-best fleet. It then follows the first-order
    method's primal weight, which is a ratio of duals (money) to primal values (legs and aircraft).
    """
    repricings: int = 0
    """How many sets of the oracle's prices are averaged in `prices`."""
