"""Choose which legs may change to which fleets in the next sub-problem, and solve it.

A sub-problem over two fleets is almost a network flow, and solves at once. More fleets allow
exchanges that no pair can make, and are kept easy by opening only the most promising choices.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Plan
from fam.clock import Clock
from fam.search.matrix import legs_with_a_choice
from fam.search.params import RefinementParams
from fam.search.problem import Problem
from fam.search.solutions import Candidate
from fam.solver.highs import solve_mip
from fam.solver.program import dot

Sizes = Mapping[int, float]
"""For each number of fleets, how many choices a neighbourhood opens."""


class Neighbourhood(NamedTuple):
    options: Flags
    """[leg, choice]: the choices that are open, with the present plan's among them."""
    fleet_count: int


def draw_neighbourhood(
    problem: Problem,
    current: Candidate,
    shares: Floats,
    reduced_cost: Floats,
    sizes: Sizes,
    rng: np.random.Generator,
    around: Sequence[int] = (),
) -> Neighbourhood:
    """Draw some fleets and a window of time, and open the most promising choices there.

    `shares` and `reduced_cost` are the relaxation's, by [leg, choice]. `around` may name legs,
    which are then inside the neighbourhood with their fleets, and may take any of its fleets. The
    repair of lazy constraints uses that.
    """
    matrix, params, plan = problem.matrix, problem.params.refinement, current.plan
    count = min(int(rng.choice([*params.fleet_counts, matrix.fleet_count])), matrix.fleet_count)
    has_fleet = _draw_fleets(plan, matrix.sum_by_fleet(shares), count, plan[list(around)], rng)
    legs = np.flatnonzero(has_fleet[plan])

    start = rng.integers(matrix.period)
    if around:  # the window starts before those legs, by a random part of its own length
        offset = start * params.max_legs // max(len(legs), params.max_legs)
        start = matrix.departure[around[0]] - offset
    minutes_later = (matrix.departure[legs] - start) % matrix.period
    legs = legs[np.argsort(minutes_later, kind="stable")[: params.max_legs]]

    options, possible = matrix.one_hot(current.choice), has_fleet[matrix.fleet_of] & matrix.allowed
    row, choice = np.nonzero(possible[legs] & ~options[legs])
    least = np.min(reduced_cost[legs], axis=1, where=matrix.allowed[legs], initial=np.inf)
    regret = reduced_cost[legs[row], choice] - least[row]
    is_unused = shares[legs[row], choice] < params.min_relaxation_share
    ranked = np.lexsort((regret * rng.lognormal(0, params.ranking_noise, len(row)), is_unused))
    opened = ranked[: int(sizes.get(count, params.first_choices / count))]
    options[legs[row[opened]], choice[opened]] = True
    options[list(around)] |= possible[list(around)] & (matrix.shift_of == 0)
    return Neighbourhood(options, count)


def solve_neighbourhood(
    problem: Problem,
    neighbourhood: Neighbourhood,
    x: Floats,
    cost: Floats,
    gap: float,
    clock: Clock,
) -> tuple[Floats, int]:
    """Re-solve the open choices at `cost`. Returns the change to x, and the simplex iterations."""
    matrix, params, change = problem.matrix, problem.params, np.zeros(len(x))
    free = matrix.free_columns(legs_with_a_choice(neighbourhood.options))
    program = matrix.program.with_cost(cost).restricted(free, x)
    clock = clock if params.repeatable else clock.within(params.refinement.max_seconds)
    outcome = solve_mip(program, clock, x[free], gap=gap, root_only=True)
    if outcome.x is not None and dot(program.cost, outcome.x - x[free]) < -1e-6:
        change[free] = outcome.x - x[free]
    return change, outcome.pivots


def adapt_sizes(
    sizes: Sizes, solved: Neighbourhood, pivots: int, params: RefinementParams
) -> Sizes:
    """Open more choices after an easy sub-problem, and fewer after a hard one."""
    options, fleet_count = solved
    effort = pivots * min(fleet_count, 9) / 3  # a pivot takes longer with each fleet's network
    least, most = params.size_change
    factor = min(max((params.target_pivots / (effort + 1)) ** 0.25, least), most)
    opened = int(options.sum()) - len(options)
    if factor >= 1 and opened < int(sizes.get(fleet_count, 0)):
        return sizes  # it was easy because it had fewer choices to open than it was allowed
    return {**sizes, fleet_count: max(opened * factor, params.min_choices)}


def _draw_fleets(
    plan: Plan, shares: Floats, count: int, given: Plan, rng: np.random.Generator
) -> Flags:
    """Mark `count` fleets, favouring those between which the relaxation moves many legs.

    The `given` ones are among them. The result ends with an entry for dropping, which is open.
    """
    moved = np.array([shares[plan == f].sum(axis=0) for f in range(shares.shape[1] - 1)])[:, :-1]
    np.fill_diagonal(moved, 0)
    affinity = moved + moved.T + 0.5  # so that every pair has a chance
    drawn = np.zeros(len(affinity), dtype=bool)
    drawn[given] = True
    while drawn.sum() < count:
        weights = affinity[drawn].sum(axis=0) * ~drawn if drawn.any() else affinity.sum(axis=1)
        drawn[rng.choice(len(affinity), p=weights / weights.sum())] = True
    return np.append(drawn, True)
