"""Split a change of plan into swaps that stand alone, and make those that the oracle confirms.

A price holds for one change at a time. Two flights in one market that both grow compete for the
same passengers, so a change of many legs earns something other than the sum of their prices.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fam.arrays import Floats
from fam.clock import Clock
from fam.model.formulation import Formulation, linked_by_rows
from fam.search.pricing import Pricing
from fam.search.problem import Candidate, Problem
from fam.solver.highs import solve_mip
from fam.solver.program import TOLERANCE, dot

_IN_TURN = 12  # swaps that are tried one by one


@dataclass(frozen=True, eq=False)
class Swaps:
    steps: sparse.csc_array
    """[column, swap]: what each adds to the choices. Each keeps cover and balance by itself."""
    legs: list[list[int]]


def combine(problem: Problem, pricing: Pricing, best: Candidate, other: Candidate) -> Candidate:
    """Take from another plan the swaps that pay, though it may be worse as a whole."""
    nothing = np.zeros(len(best.x))
    return make_paying_swaps(problem, pricing, best, other.x - best.x, nothing, nothing)[0]


def make_paying_swaps(
    problem: Problem,
    pricing: Pricing,
    incumbent: Candidate,
    change: Floats,
    cost: Floats,
    surprises: Floats,
) -> tuple[Candidate, Floats]:
    """Also returns the surprises, so that no swap disappoints twice. They add to `cost`."""
    form, x = problem.form, incumbent.x
    if not (swaps := split_into_swaps(form, change, x)).legs:
        return incumbent, surprises
    trial, surprises = form.choice(x + swaps.steps.sum(axis=1)), surprises.copy()
    refleeted = form.fleet_of[trial] != incumbent.plan
    groups = [[leg for leg in legs if refleeted[leg]] for legs in swaps.legs]
    gains = pricing.gains(incumbent.plan, form.fleet_of[trial], groups)
    costs = form.program.cost @ swaps.steps - gains
    for legs, more in zip(swaps.legs, costs - (cost + surprises) @ swaps.steps, strict=True):
        form.choices(surprises)[legs, trial[legs]] += more / len(legs)
    # Swaps that pay one by one can get in each other's way; then the best one goes alone.
    alone = np.where(costs == costs.min(), costs, abs(costs) + 1)
    for offered in (costs, alone)[: len(costs)]:
        after = problem.candidate(best_swaps(form, x, swaps, offered))
        if not (taken := form.choices(after.x > x)).any():
            break
        if (after := problem.routed(after)).missed:
            return _make_in_turn(problem, pricing, incumbent, swaps, costs, surprises)
        gain = pricing.profit(after) - pricing.profit(incumbent)
        if gain > TOLERANCE:
            form.choices(surprises)[taken] = 0
            return after, surprises
        shortfall = -gain - dot(offered, (after.x - x) @ swaps.steps > 0)
        form.choices(surprises)[taken] += shortfall / taken.sum()
    return incumbent, surprises


def _make_in_turn(
    problem: Problem,
    pricing: Pricing,
    incumbent: Candidate,
    swaps: Swaps,
    costs: Floats,
    surprises: Floats,
) -> tuple[Candidate, Floats]:
    """Together, the swaps would make an aircraft miss its check."""
    for n in np.argsort(costs)[: min((costs < 0).sum(), _IN_TURN)].tolist():
        after = make_swap(problem, incumbent, swaps, n)
        if after and pricing.profit(after) > pricing.profit(incumbent) + TOLERANCE:
            incumbent = after
        elif after:
            taken = problem.form.choices(after.x > incumbent.x)
            problem.form.choices(surprises)[taken] -= 2 * costs[n] / taken.sum()
    return incumbent, surprises


def make_swap(problem: Problem, incumbent: Candidate, swaps: Swaps, n: int) -> Candidate | None:
    """One of them, whatever it costs. None if the model forbids it."""
    form, one = problem.form, Swaps(swaps.steps[:, [n]], [swaps.legs[n]])
    x = best_swaps(form, incumbent.x, one, np.array([-1 - abs(form.program.cost).sum()]))
    made = form.choices(x > incumbent.x).any()
    return problem.routed(problem.candidate(x)) if made else None


def split_into_swaps(form: Formulation, change: Floats, x: Floats) -> Swaps:
    """The parts of `change` that can be added to x, which may have moved on since."""
    columns = np.flatnonzero(abs(change[: form.ground_columns.stop]) > TOLERANCE)
    _, label = linked_by_rows(form.program.rows[:, columns][form.network_rows].tocsc())
    choices = columns < form.ground_columns.start
    fits = choices & ~np.isin(label, label[choices & (x[columns] + change[columns] < 0)])
    columns, (labels, swap) = columns[fits], np.unique(label[fits], return_inverse=True)
    steps = sparse.csc_array((change[columns], (columns, swap)), shape=(len(x), len(labels)))
    legs: list[list[int]] = [[] for _ in labels]
    taken = change[columns] > 0
    for column, number in zip(columns[taken].tolist(), swap[taken].tolist(), strict=True):
        legs[number].append(column // form.shape[1])
    return Swaps(steps, legs)


def best_swaps(form: Formulation, x: Floats, swaps: Swaps, costs: Floats) -> Floats:
    """Add to x the cheapest set of swaps that every rule allows, and leave no aircraft idle."""
    moved = np.bincount(swaps.steps.indices, minlength=len(x)) > 0
    free, count = form.with_followers(form.choices(moved)), len(costs)
    if costs.min() >= 0 and not form.program.cost[form.ground_columns.start :].any():
        return x
    free[: form.ground_columns.start] = False
    program = form.program.priced(form.without_idle_aircraft(form.program.cost))
    with_swaps = replace(
        program,
        cost=np.r_[program.cost, costs],
        rows=sparse.hstack([program.rows, program.rows @ swaps.steps], format="csc"),
        lower=np.r_[program.lower, np.zeros(count)],
        upper=np.r_[program.upper, np.ones(count)],
        integer=np.r_[program.integer, np.ones(count, dtype=bool)],
    )
    free, after = np.r_[free, np.ones(count, dtype=bool)], np.r_[x, np.zeros(count)]
    picked = solve_mip(with_swaps.restricted(free, after), Clock(), after[free], quick=True).x
    if picked is not None:
        after[free] = picked
    return after[:-count] + swaps.steps @ after[-count:]
