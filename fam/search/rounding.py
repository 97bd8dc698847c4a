"""Round the relaxation's shares to a plan, by a penalty method in the manner of a feasibility pump.

Each fractional leg gets a reward on its choices in proportion to their present shares, which draws
it towards the largest. The reward rises for as long as the leg stays fractional. No variable is
fixed, so the rest of the network can still adjust. A small MIP decides the last few legs.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.search.matrix import legs_with_a_choice
from fam.search.problem import Problem
from fam.search.relaxation import reduced_costs
from fam.search.solutions import Candidate, Relaxation
from fam.solver.first_order import FirstOrder
from fam.solver.highs import solve_mip
from fam.solver.program import TOLERANCE, dot


def round_relaxation(
    problem: Problem, relaxation: Relaxation, rng: np.random.Generator, clock: Clock
) -> list[Candidate]:
    """Round once on each thread, with different random numbers. A rounding may find no plan."""
    if problem.other_solver:
        return problem.plans_in(problem.other_solver(relaxation.net_cost, clock))
    params, deadline = problem.params, clock.within(clock.remaining)

    def round_on_thread(own_rng: np.random.Generator) -> Candidate | None:
        candidate = _round(problem, relaxation, deadline, own_rng)
        if candidate and not params.repeatable:
            soon = (1 + params.rounding.wait_share) * deadline.elapsed
            deadline.limit = min(deadline.limit, soon)
        return candidate

    with ThreadPoolExecutor(params.threads) as pool:
        return list(filter(None, pool.map(round_on_thread, rng.spawn(params.threads))))


def _round(
    problem: Problem, relaxation: Relaxation, clock: Clock, rng: np.random.Generator
) -> Candidate | None:
    """Raise the rewards, and try the MIP from time to time once few legs are fractional."""
    matrix, params, cost = problem.matrix, problem.params.rounding, relaxation.net_cost
    few_legs = params.mip_fractional_legs + params.mip_growth_per_leg * matrix.shape[0]
    next_mip_stage, mips_without_gain = 0, 0
    best: Candidate | None = None
    for stage, rewarded in enumerate(_with_rising_rewards(problem, relaxation, rng)):
        x = rewarded.point.x
        fractional = (matrix.by_leg(x).max(axis=1) < params.integral_share).sum()
        violation = problem.first_order.program.violation(x).sum()
        distance = fractional + params.violation_weight * violation
        is_nearly_integral = distance < 2  # then the MIP is quick, so it needn't wait its turn
        if is_nearly_integral or (stage >= next_mip_stage and distance < few_legs):
            next_mip_stage = stage + params.stages_between_mips
            found = _finish_with_mip(problem, rewarded, cost, clock)
            if found and (not best or dot(cost, found.x - best.x) < -TOLERANCE):
                best, mips_without_gain = found, 0
            elif best:
                mips_without_gain += 1
            is_close = best and dot(cost, best.x - x) <= params.max_loss * relaxation.typical_cost
            if is_close or mips_without_gain >= params.max_mips_without_gain:
                break
        if clock.expired:
            break
    return best


def _with_rising_rewards(
    problem: Problem, relaxation: Relaxation, rng: np.random.Generator
) -> Iterator[Relaxation]:
    """Yield the relaxation after each stage, with higher rewards and fewer fractional legs."""
    matrix, params, point = problem.matrix, problem.params.rounding, relaxation.point
    bonus = rng.normal(0, params.noise, matrix.allowed_fleets.shape)[:, matrix.fleet_of]
    step_factor = rng.lognormal(0, params.reward_step_spread, matrix.shape[0])
    reward, last_shares = np.zeros(matrix.shape[0]), np.zeros(matrix.shape)
    rewarded_cost = relaxation.net_cost
    with_reserve = _holding_aircraft_back(problem, point.x)
    for stage in range(params.max_stages):
        yield replace(relaxation, net_cost=rewarded_cost, point=point)
        shares = matrix.by_leg(point.x)
        largest = shares.max(axis=1)
        reward += (
            params.reward_step * params.reward_step_growth**stage * step_factor * (1 - largest)
        )

        # At some vertices, only a bonus on one choice moves a leg, and no proportional reward does.
        is_stuck = (largest < params.integral_share) & (reward > params.stuck_reward)
        is_stuck &= abs(shares - last_shares).max(axis=1) < params.stuck_movement
        pushed = np.flatnonzero(is_stuck & (rng.random(len(reward)) < params.push_probability))
        towards = (shares[pushed] * rng.random(shares[pushed].shape)).argmax(axis=1)
        bonus[pushed, towards] += reward[pushed]

        # Half of a choice's weight is its own share, and half its fleet's share over all shifts.
        weight = (shares + matrix.sum_by_fleet(shares)[:, matrix.fleet_of]) / 2
        rewarded_cost, last_shares = relaxation.net_cost.copy(), shares
        rewards = reward[:, None] * weight + bonus
        matrix.by_leg(rewarded_cost)[:] -= relaxation.typical_cost * rewards
        # The reserve is given up halfway, as the schedule may need every aircraft.
        method = with_reserve if 2 * stage < params.max_stages else problem.first_order
        point = method.iterate(rewarded_cost, point, params.steps_per_stage)


def _holding_aircraft_back(problem: Problem, x: Floats) -> FirstOrder:
    """Return the first-order method with one aircraft fewer in each very large fleet."""
    matrix, upper = problem.matrix, problem.first_order.program.upper.copy()
    if len(upper[matrix.aircraft_columns]):
        legs_flown = matrix.sum_by_fleet(matrix.by_leg(x)).sum(axis=0)[:-1]
        upper[matrix.aircraft_columns] -= legs_flown > problem.params.rounding.large_fleet_legs
    return problem.first_order.with_upper_bounds(upper)


def _finish_with_mip(
    problem: Problem, rewarded: Relaxation, cost: Floats, clock: Clock
) -> Candidate | None:
    """Solve a MIP at `cost` over the choices in use, and the others with the least reduced cost."""
    matrix, params, x = problem.matrix, problem.params.rounding, rewarded.point.x.copy()
    largest = matrix.one_hot(matrix.largest_choice(x))
    options = largest | (matrix.by_leg(x) > params.mip_min_share)
    reduced = matrix.by_leg(reduced_costs(problem, rewarded))
    regret = np.where(matrix.allowed & ~options, reduced - reduced[largest][:, None], np.inf)
    extra_choices = int(params.mip_extra_choices + params.mip_growth_per_leg * matrix.shape[0])
    options.ravel()[np.argsort(regret, axis=None, kind="stable")[:extra_choices]] = True
    matrix.by_leg(x)[:] = largest
    free = np.ones(len(x), dtype=bool)
    matrix.by_leg(free)[:] = legs_with_a_choice(options & matrix.allowed)
    program = matrix.program.with_cost(matrix.prefer_fewer_aircraft(cost)).restricted(free, x)
    found = solve_mip(program, clock, gap=params.mip_gap * rewarded.typical_cost, root_only=True).x
    if found is None:
        return None
    x[free] = found
    return matrix.candidate(x)
