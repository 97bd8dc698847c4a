"""What one more or one fewer aircraft of each fleet is worth, by the relaxation.

The dual of a fleet's size is a slope at one point, and is often not unique. So the relaxation is
solved again with each size changed by one, from where it stands.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.instance import Instance
from fam.instance.overview import fewest_aircraft
from fam.oracles.leg import leg_based_revenue
from fam.oracles.protocol import Embeddable
from fam.routing.router import check_flown
from fam.search.pricing import Pricing
from fam.search.problem import Candidate, Problem
from fam.search.relaxation import Relaxation, relax
from fam.solver.first_order import Point
from fam.solver.program import dot

_STEPS, _LOOKS = 200, 12
_SETTLED = 0.02  # aircraft out of place, for every 100 legs
_ONE = 0.5  # more out of place than that is an aircraft missing, and no error
_STUCK, _LOOKS_TO_TELL = 0.93, 4  # with no solution, they get no fewer over the later looks


class Worth(NamedTuple):
    """Changes in profit."""

    one_more: float
    one_fewer: float | None
    """None if no plan could be flown."""


class _Look(NamedTuple):
    point: Point
    cost: float
    misplaced: float


def aircraft_worth(
    problem: Problem, pricing: Pricing, best: Candidate, relaxation: Relaxation | None, clock: Clock
) -> dict[str, Worth]:
    """Empty if time runs out before there is a relaxation."""
    instance, fleets = problem.instance, problem.instance.fleets
    idle = fleets.aircraft > [*check_flown(instance, best.operations).aircraft.values()]
    if instance.settings.keep_positions:  # they say how many there are
        return {name: Worth(0.0, 0.0 if idle[n] else None) for n, name in enumerate(fleets.ids)}
    if not (relaxation and relaxation.repricings):
        slow = isinstance(pricing.oracle, Embeddable) and not problem.solved_whole
        prices = leg_based_revenue(instance) if slow else pricing.prices(best.plan)
        relaxation = relax(problem, prices, clock.share(0.6), relaxation)
        if not (relaxation.solved or problem.solved_whole):
            return {}
    may_spare = (fleets.aircraft > 0) & ~idle & _has_one_to_spare(instance)
    trials = [(fleet, 1) for fleet in np.flatnonzero(~idle).tolist()]
    trials += [(fleet, -1) for fleet in np.flatnonzero(may_spare).tolist()]
    gains = dict(zip(trials, _gains(problem, relaxation, trials, clock), strict=True))
    worth = {}
    for fleet, name in enumerate(fleets.ids):
        fewer = 0.0 if idle[fleet] else gains.get((fleet, -1))
        more = max(gains.get((fleet, 1)) or 0.0, 0.0)
        worth[name] = Worth(round(more, 2), fewer and round(min(fewer, 0.0), 2))
    return worth


def _has_one_to_spare(instance: Instance) -> bool:
    """As far as counting can tell."""
    flexible = instance.retiming or instance.legs.optional.any()
    return bool(flexible or instance.fleets.aircraft.sum() > fewest_aircraft(instance))


def _gains(
    problem: Problem, relaxation: Relaxation, trials: list[tuple[int, int]], clock: Clock
) -> list[float | None]:
    """All advance in step with the unchanged program, so that their errors cancel."""
    program, sizes = (
        problem.first_order.program.priced(relaxation.cost),
        problem.form.aircraft_columns,
    )
    column = np.arange(len(program.cost)) - sizes.start
    uppers = [program.upper, *(program.upper + step * (column == fleet) for fleet, step in trials)]
    method = problem.first_order_of(replace(program, upper=np.max(uppers, axis=0)))

    def advance(upper: Floats, point: Point) -> _Look:
        point = method.capped(upper).advance(program.cost, point, _STEPS)
        limits = np.where(point.duals > 0, program.row_lower, program.row_upper)
        excess = program.rows @ point.x - np.where(point.duals, limits, 0)
        lagrangian = dot(program.cost, point.x) - dot(point.duals, excess)
        return _Look(point, lagrangian, float(program.violation(point.x).sum()))

    points, looks = [relaxation.point] * len(uppers), list[list[_Look]]()
    settled = _SETTLED * len(problem.instance.legs) / 100
    with ThreadPoolExecutor(problem.cores.threads) as pool:
        for _ in range(_LOOKS):
            started = clock.elapsed
            looks.append(list(pool.map(advance, uppers, points)))
            points = [look.point for look in looks[-1]]
            no_time = clock.remaining < clock.elapsed - started
            if no_time or max(look.misplaced for look in looks[-1]) <= settled:
                break
    (unchanged, *last), halfway = looks[-1], looks[(len(looks) - 1) // 2][1:]
    gains: list[float | None] = []
    for now, then in zip(last, halfway, strict=True):
        stuck = now.misplaced > max(_STUCK * then.misplaced, unchanged.misplaced + _ONE)
        gains.append(None if stuck and len(looks) >= _LOOKS_TO_TELL else unchanged.cost - now.cost)
    return gains
