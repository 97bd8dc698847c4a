"""Keep a user's model from giving a leg too few seats for the passengers who are booked on it.

It is the one rule of the instance that is added, as the oracle counts those fares under any plan.
"""

from dataclasses import replace

import numpy as np

from fam.clock import Clock
from fam.errors import FamError, InfeasibleError, listed
from fam.instance import Instance
from fam.model.formulation import PlanMatrix
from fam.plugin.prepared import Prepared
from fam.rules.booked_seats import too_few_seats
from fam.solver.highs import solve_mip

_SECONDS = 10  # for a solve that only serves a message
_TOO_FEW_SEATS = "Every plan of the model has too few seats for the passengers who are booked"


def seating_all_booked(matrix: PlanMatrix, instance: Instance) -> PlanMatrix:
    """Return the matrix with the choices closed that would leave a passenger without a seat."""
    closed = too_few_seats(instance)[:, matrix.fleet_of] & matrix.allowed
    if not closed.any():
        return matrix
    is_forced = (matrix.by_leg(matrix.program.lower) > 0) & closed
    if len(stuck := np.flatnonzero((closed == matrix.allowed).all(axis=1) | is_forced.any(axis=1))):
        raise InfeasibleError(
            [f"{_TOO_FEW_SEATS} on {listed([instance.legs.ids[n] for n in stuck])}."]
        )
    upper = matrix.program.upper.copy()
    matrix.by_leg(upper)[closed] = 0
    return replace(matrix, program=replace(matrix.program, upper=upper))


def explain_no_plan(prepared: Prepared, searched: PlanMatrix, clock: Clock) -> FamError:
    """Return the error for a search that found no plan: the bookings', or else the model's own."""
    if searched is not prepared.matrix:
        outcome = solve_mip(prepared.matrix.program, clock.within(_SECONDS), first_solution=True)
        if outcome.x is not None:
            return InfeasibleError([f"{_TOO_FEW_SEATS}, on one leg or another."])
    return prepared.explain_no_plan(clock)
