"""Find more swaps: each is the best small change among a few fleets, given what its uses cost."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from fam.arrays import DROPPED, Flags, Floats, Ints
from fam.clock import Clock
from fam.search.relaxation import reduced_costs
from fam.search.small_swaps.pool import Pool
from fam.search.solutions import Relaxation
from fam.solver.highs import Outcome, solve_mip

_LEAST_WEIGHT = 1e-6  # so that any change can be drawn


class Charges(NamedTuple):
    """What a new swap pays for using some of the pool's limits, and how much it may use."""

    limits: Ints
    price: Floats
    room: Floats


class Subproblem(NamedTuple):
    options: Flags
    """[leg, choice]"""
    max_legs: int
    charges: Charges


def weights_of_changes(pool: Pool, relaxation: Relaxation) -> Floats:
    """Weigh each [leg, choice] by how little it costs in the relaxation with no limit on swaps."""
    problem, matrix = pool.problem, pool.problem.matrix
    reduced = matrix.by_leg(reduced_costs(problem, relaxation)).clip(0)
    scale = problem.params.small_swaps.reduced_cost_scale * relaxation.typical_cost
    is_change = matrix.allowed & ~matrix.one_hot(pool.base.choice)
    return is_change * (np.exp(-reduced / scale) + _LEAST_WEIGHT)


def draw_options(pool: Pool, weights: Floats, size: float, rng: np.random.Generator) -> Flags:
    """Draw a change and a few fleets related to it, and open `size` of their choices near it."""
    matrix, plan, params = pool.problem.matrix, pool.base.plan, pool.problem.params.small_swaps
    leg, choice = divmod(_draw(weights.ravel(), rng), matrix.shape[1])
    fleets = {int(plan[leg]), int(matrix.fleet_of[choice])} - {DROPPED}
    moves = np.zeros((matrix.fleet_count + 1,) * 2)  # [from, to]
    np.add.at(moves, plan, matrix.sum_by_fleet(weights))
    for _ in range(min(rng.choice(params.fleet_counts), matrix.fleet_count) - len(fleets)):
        related = (moves + moves.T)[list(fleets), :-1].sum(axis=0) + _LEAST_WEIGHT
        related[list(fleets)] = 0
        fleets.add(_draw(related, rng))
    opened = [*fleets, DROPPED]
    options = matrix.allowed & np.isin(matrix.fleet_of, opened) & np.isin(plan, opened)[:, None]
    apart = abs(matrix.departure - matrix.departure[leg]) % matrix.period
    nearest = np.argsort(np.minimum(apart, matrix.period - apart), kind="stable")
    options[nearest[options.sum(axis=1)[nearest].cumsum() > size]] = False
    for chain in (list(chain) for chain in matrix.chains if len(chain) > 1):
        options[chain] &= options[chain].any(axis=1).all()
    return options


def find_swap(pool: Pool, part: Subproblem, cost: Floats, clock: Clock) -> Outcome:
    """Solve a subproblem at the root node. Its solution is returned as one of the whole matrix."""
    matrix, x = pool.problem.matrix, pool.base.x
    free = matrix.free_columns(part.options)
    program = matrix.program.with_cost(cost + pool.tie_breaks).restricted(free, x)

    kept = np.zeros(len(x))
    matrix.by_leg(kept)[:] = matrix.one_hot(pool.base.choice) * pool.legs_moved[:, None]
    least = np.array([kept[free].sum() - part.max_legs])
    program = program.with_rows(kept[free][None], least, np.array([np.inf]))

    # Each limit that is charged gets a column for its use: at least 0, and at least the change.
    rows = pool.limits[part.charges.limits][:, free]
    touched = np.diff(rows.indptr) > 0
    rows, unused = rows[touched], np.zeros(touched.sum())
    cost = np.r_[program.cost, part.charges.price[touched]]
    program = program.with_columns(unused, part.charges.room[touched], unused > 0).with_cost(cost)
    uses = sparse.hstack([rows, -sparse.eye_array(len(unused))])
    program = program.with_rows(uses, unused - np.inf, rows @ x[free])

    outcome = solve_mip(program, clock, np.r_[x[free], unused], root_only=True)
    if outcome.x is None:
        return outcome
    solution = x.copy()
    solution[free] = outcome.x[: free.sum()]
    return outcome._replace(x=solution)


def _draw(weights: Floats, rng: np.random.Generator) -> int:
    return int(rng.choice(len(weights), p=weights / weights.sum()))
