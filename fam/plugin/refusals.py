"""Say why a user's model can't be used, or has no plan."""

import numpy as np
from scipy import sparse

from fam.arrays import Flags
from fam.clock import Clock
from fam.errors import InfeasibleError, InputError, listed
from fam.instance import Instance
from fam.plugin.user_model import UserModel
from fam.solver.highs import Status, conflicting_rows, solve_mip
from fam.warning_log import warn

_SECONDS = 10  # for each solve that only serves a message
_TIME_SHARE = 0.15  # of the time limit, for the check that comes before the search


def refuse_two_fleets(user: UserModel, instance: Instance, suspects: Flags, clock: Clock) -> None:
    """Raise InputError if the model has a solution in which a suspect leg has two fleets."""
    if not len(legs := np.flatnonzero(suspects)):
        return
    # Each leg gets a binary that needs two fleets on it, and one of those must be 1.
    terms, constant = user.assign.sums_of(len(instance.fleets)).take(legs)
    count, width = len(legs), len(user.program.cost)
    program = user.program.with_cost(np.zeros(width))
    program = program.with_columns(np.zeros(count), np.ones(count), np.ones(count, dtype=bool))
    rows = sparse.block_array([[terms, -2 * sparse.eye_array(count)], [None, np.ones((1, count))]])
    program = program.with_rows(rows, np.r_[-constant, 1], np.full(count + 1, np.inf))
    outcome = solve_mip(program, clock.share(_TIME_SHARE).within(_SECONDS), first_solution=True)
    if outcome.x is not None:
        leg = int(legs[outcome.x[width:].argmax()])
        flown = (user.assign.terms @ outcome.x[:width] + user.assign.constant).reshape(
            len(instance.legs), -1
        )[leg]
        names = [name for name, n in zip(instance.fleets.ids, flown, strict=True) if n > 1e-6]
        raise InputError(
            f"The model lets two fleets fly leg {instance.legs.ids[leg]} at once, or one fly it "
            f"twice: it has a solution with {' and '.join(names)} on it. Add a constraint that "
            "gives each leg at most one fleet."
        )
    if outcome.status is not Status.INFEASIBLE:
        message = (
            f"The model may let two fleets fly {listed([instance.legs.ids[n] for n in legs], 4)}, "
            "as no single constraint rules that out. Only plans with one fleet are considered."
        )
        warn(message)


def explain_no_solution(user: UserModel, clock: Clock) -> InfeasibleError | InputError:
    """Return the error for a model that is proven to have no plan."""
    program = user.program.with_cost(np.zeros(len(user.program.cost)))
    if len(crossed := np.flatnonzero(program.lower > program.upper)):
        names = listed(list(map(user.column_name, crossed.tolist())))
        return InfeasibleError([f"The model is infeasible: the bounds of {names} cross."])
    if rows := conflicting_rows(program, clock.share(0.5).within(_SECONDS)):
        # A conflict has many balance rows, so the kinds with the fewest rows say the most.
        names_by_kind: dict[str, list[str]] = {}
        for name in dict.fromkeys(map(user.row_name, rows)):
            kind = name.replace("(", "[").partition("[")[0].rstrip("0123456789")
            names_by_kind.setdefault(kind, []).append(name)
        lines = [f"- {listed(names, 4)}" for names in sorted(names_by_kind.values(), key=len)]
        first = "The model is infeasible. With the variables' bounds, these constraints conflict:"
        return InfeasibleError([first, *lines[:10]])
    if solve_mip(program, clock.within(_SECONDS), first_solution=True).x is None:
        return InfeasibleError(["The model is infeasible: no solution satisfies its constraints."])
    return InputError(
        "The model has solutions, but in none is assign 1 for at most one fleet of each leg, and 0 "
        "for the others. Check that assign names the variables that say which fleet flies a leg."
    )
