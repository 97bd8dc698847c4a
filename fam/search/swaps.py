"""Split a change of plan into swaps that stand alone, and pick the best set of them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fam.clock import Clock
from fam.instance import Floats
from fam.model.formulation import Formulation, linked_by_rows
from fam.solver.highs import solve_mip
from fam.solver.program import TOLERANCE, Program


@dataclass(frozen=True, eq=False)
class Swaps:
    steps: sparse.csc_array
    """[column, swap]: what each adds to a solution. Each keeps cover and balance by itself."""
    legs: list[list[int]]


def split_into_swaps(form: Formulation, change: Floats, x: Floats) -> Swaps:
    """The parts of `change` that can be added to x, which may have moved on since."""
    program = form.program
    columns = np.flatnonzero(abs(change[: form.network_columns]) > TOLERANCE)
    _, label = linked_by_rows(program.rows[:, columns][form.network_rows].tocsc())
    after = x[columns] + change[columns]
    outside = np.maximum(program.lower[columns] - after, after - program.upper[columns]) > TOLERANCE
    fits = ~np.isin(label, label[outside])
    columns, (labels, swap) = columns[fits], np.unique(label[fits], return_inverse=True)
    steps = sparse.csc_array((change[columns], (columns, swap)), shape=(len(x), len(labels)))
    legs: list[list[int]] = [[] for _ in labels]
    taken = (columns < form.shape[0] * form.shape[1]) & (change[columns] > 0)
    for column, number in zip(columns[taken].tolist(), swap[taken].tolist(), strict=True):
        legs[number].append(column // form.shape[1])
    return Swaps(steps, legs)


def best_swaps(form: Formulation, cost: Floats, x: Floats, swaps: Swaps, costs: Floats) -> Floats:
    """Add to x the cheapest set of swaps that aircraft counts and all other side rows allow.

    `costs` are the swaps' own. Columns outside the network follow them, at their `cost`.
    """
    program, first, count = form.program, form.network_columns, len(costs)
    moved = np.bincount(swaps.steps.indices, minlength=len(x)) > 0
    followers = form.with_followers(form.choices(moved).ravel())
    followers[form.aircraft_columns] = True
    followers[:first] = False
    rows = sparse.hstack([program.rows @ swaps.steps, program.rows[:, followers]], format="csr")
    kept = ~form.network_rows & (np.diff(rows.indptr) > 0)
    activity = (program.rows @ np.where(followers, 0.0, x))[kept]
    selection = Program(
        cost=np.r_[costs, cost[followers]],
        rows=rows[kept].tocsc(),
        row_lower=program.row_lower[kept] - activity,
        row_upper=program.row_upper[kept] - activity,
        lower=np.r_[np.zeros(count), program.lower[followers]],
        upper=np.r_[np.ones(count), program.upper[followers]],
        integer=np.r_[np.ones(count, dtype=bool), program.integer[followers]],
    )
    picked = solve_mip(selection, Clock(), np.r_[np.zeros(count), x[followers]], quick=True).x
    if picked is None:
        return x
    after: Floats = x + swaps.steps @ picked[:count]
    after[followers] = picked[count:]
    return after
