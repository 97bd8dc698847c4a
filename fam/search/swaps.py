"""Split a change of plan into independent swaps, and apply those whose gain the oracle confirms.

A price holds for one change at a time. Two flights in one market that both grow compete for the
same passengers, so a change of many legs earns something other than the sum of their prices.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fam.arrays import Flags, Floats, Ints
from fam.clock import Clock
from fam.oracles.protocol import swap_gains
from fam.search.matrix import AssignmentMatrix, connected_parts
from fam.search.pricing import Pricing
from fam.search.problem import Problem
from fam.search.solutions import Candidate
from fam.solver.highs import solve_mip
from fam.solver.program import TOLERANCE, dot


@dataclass(frozen=True, eq=False)
class Swaps:
    """Changes that each keep every leg covered and every fleet balanced, without the others."""

    changes: sparse.csc_array
    """[column, swap]: what each adds to the assignment columns."""
    legs: list[list[int]]
    """The legs that each changes."""


def combine(
    problem: Problem,
    pricing: Pricing,
    best: Candidate,
    other: Candidate,
    clock: Clock | None = None,
) -> Candidate:
    """Give the best plan the swaps of another that gain, even if that one is worse as a whole."""
    unused, change = np.zeros(len(best.x)), other.x - best.x
    return apply_profitable_swaps(problem, pricing, best, change, unused, unused, clock)[0]


def apply_profitable_swaps(
    problem: Problem,
    pricing: Pricing,
    current: Candidate,
    change: Floats,
    cost: Floats,
    corrections: Floats,
    clock: Clock | None = None,
) -> tuple[Candidate, Floats]:
    """Apply the swaps in `change` that raise the true profit.

    The oracle values each swap alone, a MIP picks the best feasible set, and the oracle values the
    plan with that set. `cost + corrections`, by column, is what the swaps were predicted to cost.
    Where the oracle disagrees, the difference is added to the corrections that are returned, so
    that the same swap isn't proposed again.
    """
    if not change.any():
        return current, corrections
    matrix, x = problem.matrix, current.x
    swaps = split_into_swaps(matrix, change, x)
    if not swaps.legs:
        return current, corrections
    new_choice = matrix.largest_choice(x + swaps.changes.sum(axis=1))
    new_plan, corrections = matrix.fleet_of[new_choice], corrections.copy()
    refleeted = [[leg for leg in legs if new_plan[leg] != current.plan[leg]] for legs in swaps.legs]
    revenue_gains = swap_gains(pricing.oracle, current.plan, new_plan, refleeted)
    losses = matrix.program.cost @ swaps.changes - revenue_gains  # negative where a swap gains
    errors = losses - (cost + corrections) @ swaps.changes
    for legs, error in zip(swaps.legs, errors, strict=True):
        matrix.by_leg(corrections)[legs, new_choice[legs]] += error / len(legs)

    # Swaps that gain one by one can lose together. A second attempt then favours the best one,
    # by giving every other a loss.
    only_best = np.where(losses == losses.min(), losses, abs(losses) + 1)
    for offered in [losses, only_best] if len(losses) > 1 else [losses]:
        after = matrix.candidate(_apply_best_set(matrix, x, swaps, offered))
        if not (taken := matrix.by_leg(after.x > x)).any():
            break
        if (after := problem.checked(after, clock)).violation:
            return _apply_one_by_one(problem, pricing, current, swaps, losses, corrections, clock)
        gain = pricing.profit(after) - pricing.profit(current)
        if gain > TOLERANCE:
            matrix.by_leg(corrections)[taken] = 0
            return after, corrections
        predicted_loss = dot(offered, (after.x - x) @ swaps.changes > 0)
        matrix.by_leg(corrections)[taken] += (-gain - predicted_loss) / taken.sum()
    return current, corrections


def _apply_one_by_one(
    problem: Problem,
    pricing: Pricing,
    current: Candidate,
    swaps: Swaps,
    losses: Floats,
    corrections: Floats,
    clock: Clock | None,
) -> tuple[Candidate, Floats]:
    """Try the best swaps in turn, as together they break a lazy constraint."""
    count = min((losses < 0).sum(), problem.params.refinement.max_single_swaps)
    for n in np.argsort(losses)[:count].tolist():
        if clock and clock.expired:
            break
        after = apply_swap(problem, current, swaps, n, clock)
        if after and pricing.profit(after) > pricing.profit(current) + TOLERANCE:
            current = after
        elif after:  # turn its predicted gain into a loss of the same size
            taken = problem.matrix.by_leg(after.x > current.x)
            problem.matrix.by_leg(corrections)[taken] -= 2 * losses[n] / taken.sum()
    return current, corrections


def apply_swap(
    problem: Problem, current: Candidate, swaps: Swaps, n: int, clock: Clock | None = None
) -> Candidate | None:
    """Apply swap `n` whatever it costs, and check the result. None if the matrix forbids it."""
    matrix, swap = problem.matrix, Swaps(swaps.changes[:, [n]], [swaps.legs[n]])
    outweighing_reward = np.array([-1 - abs(matrix.program.cost).sum()])
    x = _apply_best_set(matrix, current.x, swap, outweighing_reward)
    is_applied = matrix.by_leg(x > current.x).any()
    return problem.checked(matrix.candidate(x), clock) if is_applied else None


def split_into_swaps(matrix: AssignmentMatrix, change: Floats, x: Floats) -> Swaps:
    """Split a change into the parts that the network's rows connect.

    The change may have been found for an earlier x. A part is left out if it takes away a choice
    that x no longer has.
    """
    columns, part = _parts_of(matrix, change)
    is_assignment = columns < matrix.flow_columns.start
    outdated_parts = part[is_assignment & (x[columns] + change[columns] < 0)]
    kept = is_assignment & ~np.isin(part, outdated_parts)
    columns = columns[kept]
    parts, swap = np.unique(part[kept], return_inverse=True)
    changes = sparse.csc_array((change[columns], (columns, swap)), shape=(len(x), len(parts)))
    legs: list[list[int]] = [[] for _ in parts]
    is_taken = change[columns] > 0
    for column, number in zip(columns[is_taken].tolist(), swap[is_taken].tolist(), strict=True):
        legs[number].append(column // matrix.shape[1])
    return Swaps(changes, legs)


def swaps_involving(matrix: AssignmentMatrix, change: Floats, choices: Flags) -> Floats:
    """Keep those parts of a change that the network's rows connect with the marked choices."""
    columns, part = _parts_of(matrix, change)
    is_marked = np.zeros(len(change), dtype=bool)
    matrix.by_leg(is_marked)[:] = choices
    kept, columns = np.zeros(len(change)), columns[np.isin(part, part[is_marked[columns]])]
    kept[columns] = change[columns]
    return kept


def _parts_of(matrix: AssignmentMatrix, change: Floats) -> tuple[Ints, Ints]:
    """Return the assignment and flow columns that change, and the connected part of each."""
    columns = np.flatnonzero(abs(change[: matrix.flow_columns.stop]) > TOLERANCE)
    return columns, connected_parts(matrix.program.rows[:, columns][matrix.network_rows].tocsc())[1]


def _apply_best_set(matrix: AssignmentMatrix, x: Floats, swaps: Swaps, losses: Floats) -> Floats:
    """Add to x the feasible set of swaps with the least total loss, by a MIP with a binary each."""
    first_flow, count = matrix.flow_columns.start, len(losses)
    if losses.min() >= 0 and not matrix.program.cost[first_flow:].any():
        return x  # no swap gains, and there is no other cost that one could save
    is_changed = np.bincount(swaps.changes.indices, minlength=len(x)) > 0
    free = matrix.free_columns(matrix.by_leg(is_changed))
    free[:first_flow] = False  # the assignment changes only through the swaps' binaries
    program = matrix.program
    with_swaps = replace(
        program,
        cost=np.r_[matrix.prefer_fewer_aircraft(program.cost), losses],
        rows=sparse.hstack([program.rows, program.rows @ swaps.changes], format="csc"),
        lower=np.r_[program.lower, np.zeros(count)],
        upper=np.r_[program.upper, np.ones(count)],
        integer=np.r_[program.integer, np.ones(count, dtype=bool)],
    )
    free, after = np.r_[free, np.ones(count, dtype=bool)], np.r_[x, np.zeros(count)]
    picked = solve_mip(with_swaps.restricted(free, after), Clock(), after[free], root_only=True).x
    if picked is not None:
        after[free] = picked
    return after[:-count] + swaps.changes @ after[-count:]
