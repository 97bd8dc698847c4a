"""Estimate from the relaxation what one more or one fewer aircraft of each fleet is worth.

The dual of a fleet's size is a slope at one point, and is often not unique. So the relaxation is
solved again with each size changed by one, from a warm start.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.errors import DeadlineError
from fam.instance import Instance
from fam.oracles.leg import leg_based_revenue
from fam.oracles.protocol import Embeddable
from fam.planning.optimise import Optimised
from fam.rules.framework.checker import check_plan
from fam.rules.framework.obstacles import fewest_aircraft
from fam.rules.max_swap.rule import limits_swaps
from fam.rules.positions import KEEP_POSITIONS
from fam.rules.retiming.windows import may_move_legs
from fam.search.problem import Problem
from fam.search.relaxation import solve_relaxation
from fam.search.solutions import Relaxation
from fam.solver.first_order import Point
from fam.solver.program import dot

_STEPS_PER_CHECK = 200
_MAX_CHECKS = 12
_TOLERANCE = 0.02  # the rows' total violation at which a solve has converged, for every 100 legs
# A changed size is taken as infeasible if, after this many checks, its violation has hardly fallen
# since halfway, and is above that of the unchanged model by more than half an aircraft.
_MIN_CHECKS_FOR_INFEASIBLE = 4
_HARDLY_FALLEN = 0.93
_HALF_AN_AIRCRAFT = 0.5


class Worth(NamedTuple):
    """Changes in profit."""

    one_more: float
    one_fewer: float | None
    """None if the schedule seems to need every aircraft."""


class _Iterate(NamedTuple):
    point: Point
    lagrangian: float
    violation: float


def aircraft_worth(solved: Optimised, clock: Clock) -> dict[str, Worth]:
    """Return each fleet's worth by its id, or nothing if time runs out before a relaxation."""
    instance, problem, pricing = solved.model.instance, solved.model.problem, solved.pricing
    fleets, relaxation = instance.fleets, solved.result.relaxation
    has_idle = fleets.aircraft > [*check_plan(instance, solved.operations).aircraft.values()]
    if KEEP_POSITIONS.of(instance):  # the positions fix the number of aircraft in use
        return {name: Worth(0.0, 0.0 if has_idle[n] else None) for n, name in enumerate(fleets.ids)}
    if limits_swaps(instance):  # the relaxation knows nothing of that
        return {}
    if not (relaxation and relaxation.repricings):
        slow_to_price = isinstance(pricing.oracle, Embeddable) and not problem.is_solved_whole
        plan = solved.operations.plan
        try:
            with clock.as_deadline():
                prices = leg_based_revenue(instance) if slow_to_price else pricing.reprice(plan)
        except DeadlineError:
            return {}
        relaxation = solve_relaxation(problem, prices, clock.share(0.6), relaxation)
        if not (relaxation.solved or problem.is_solved_whole):
            return {}
    may_lose_one = (fleets.aircraft > 0) & ~has_idle & _may_have_one_to_spare(instance)
    trials = [(fleet, 1) for fleet in np.flatnonzero(~has_idle).tolist()]
    trials += [(fleet, -1) for fleet in np.flatnonzero(may_lose_one).tolist()]
    gains = dict(zip(trials, _gains(problem, relaxation, trials, clock), strict=True))
    worth = {}
    for fleet, name in enumerate(fleets.ids):
        fewer = 0.0 if has_idle[fleet] else gains.get((fleet, -1))
        more = max(gains.get((fleet, 1)) or 0.0, 0.0)
        worth[name] = Worth(round(more, 2), fewer and round(min(fewer, 0.0), 2))
    return worth


def _may_have_one_to_spare(instance: Instance) -> bool:
    """Return False if a count of all fleets together shows that every aircraft is needed."""
    flexible = may_move_legs(instance) or instance.legs.optional.any()
    return bool(flexible or instance.fleets.aircraft.sum() > fewest_aircraft(instance))


def _gains(
    problem: Problem, relaxation: Relaxation, trials: list[tuple[int, int]], clock: Clock
) -> list[float | None]:
    """Return the gain of each (fleet, change of size), or None where that seems infeasible.

    The trials take the same number of steps as the unchanged program, so that their errors cancel.
    """
    program = problem.first_order.program.with_cost(relaxation.net_cost)
    fleet_of_column = np.arange(len(program.cost)) - problem.matrix.aircraft_columns.start
    uppers = [program.upper]
    uppers += [program.upper + change * (fleet_of_column == fleet) for fleet, change in trials]
    method = problem.first_order_for(replace(program, upper=np.max(uppers, axis=0)))

    def iterate(upper: Floats, point: Point) -> _Iterate:
        point = method.with_upper_bounds(upper).iterate(program.cost, point, _STEPS_PER_CHECK)
        limits = np.where(point.duals > 0, program.row_lower, program.row_upper)
        excess = program.rows @ point.x - np.where(point.duals, limits, 0)
        lagrangian = dot(program.cost, point.x) - dot(point.duals, excess)
        return _Iterate(point, lagrangian, float(program.violation(point.x).sum()))

    points, checks = [relaxation.point] * len(uppers), list[list[_Iterate]]()
    tolerance = _TOLERANCE * problem.matrix.shape[0] / 100
    with ThreadPoolExecutor(problem.params.threads) as pool:
        for _ in range(_MAX_CHECKS):
            started = clock.elapsed
            checks.append(list(pool.map(iterate, uppers, points)))
            points = [each.point for each in checks[-1]]
            no_time_for_another = clock.remaining < clock.elapsed - started
            if no_time_for_another or max(each.violation for each in checks[-1]) <= tolerance:
                break
    unchanged, *last = checks[-1]
    gains: list[float | None] = []
    for now, halfway in zip(last, checks[(len(checks) - 1) // 2][1:], strict=True):
        limit = max(_HARDLY_FALLEN * halfway.violation, unchanged.violation + _HALF_AN_AIRCRAFT)
        is_infeasible = now.violation > limit and len(checks) >= _MIN_CHECKS_FOR_INFEASIBLE
        gains.append(None if is_infeasible else unchanged.lagrangian - now.lagrangian)
    return gains
