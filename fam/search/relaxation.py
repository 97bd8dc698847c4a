"""Relax: let fleets share legs, and reprice until the prices and the shares agree."""

from dataclasses import dataclass, replace

import numpy as np

from fam.arrays import Floats, Plan
from fam.clock import Clock
from fam.model.formulation import Formulation
from fam.search.pricing import Pricing
from fam.search.problem import Candidate, Problem
from fam.solver.first_order import Point
from fam.solver.program import Program, dot

_STEPS = 200  # between two looks at the error
_FIRST_LOOKS, _LATER_LOOKS = 60, 5
_TOLERANCE = 1e-3  # for each leg: in aircraft out of place, and in typical costs
_WEIGHT = 20  # the first-order method's, in typical costs
_WEIGHTS = 1, 1e4  # its limits. Where there is no solution, it would grow without end.
_NEWEST_PRICES = 0.2  # their least share in the mean
_FIRST_REPRICINGS, _LATER_REPRICINGS = 7, 2  # before the first rounding, and between two
_RELUCTANCE = 0.03
_SETTLING = 0.4  # the most of the time left that they may take


@dataclass(frozen=True, eq=False)
class Relaxation:
    prices: Floats
    """[leg, choice]: the revenue that it was solved for."""
    cost: Floats
    """By column, after that revenue."""
    point: Point
    solved: bool
    repricings: int = 0

    @property
    def unit(self) -> float:
        """What it typically costs to move a leg to another fleet: the scale of the search."""
        return self.point.weight / _WEIGHT


def relax(
    problem: Problem, prices: Floats, clock: Clock, earlier: Relaxation | None = None
) -> Relaxation:
    """Solve the linear relaxation, roughly if it starts from an earlier one."""
    form, method = problem.form, problem.first_order
    cost, legs = form.cost_after(prices), form.shape[0]
    step = _second_best(form, cost)
    cost += step * reluctance(form)
    point, solved = earlier.point if earlier else method.origin(_WEIGHT * step), False
    for _ in range(_LATER_LOOKS if earlier and earlier.solved else _FIRST_LOOKS):
        if solved or clock.expired:
            break
        point = method.advance(cost, point, _STEPS)
        point = method.reweighted(point, *(step * limit for limit in _WEIGHTS))
        misplaced, gap = _errors(method.program.priced(cost), point)
        solved = max(misplaced, gap * _WEIGHT / point.weight) <= _TOLERANCE * legs
    return Relaxation(prices, cost, point, solved or bool(earlier and earlier.solved))


def reluctance(form: Formulation) -> Floats:
    """By column, in typical costs: it keeps the search from moving a leg for next to nothing."""
    costs, minutes = np.zeros(len(form.program.cost)), abs(form.shift_of)
    form.choices(costs)[:] = (
        _RELUCTANCE * (minutes > 0) * (1 + 0.2 * minutes / max(minutes.max(), 1))
    )
    return costs


def settle_prices(
    problem: Problem, pricing: Pricing, relaxation: Relaxation, plan: Plan, clock: Clock
) -> Relaxation:
    """Solve for the mean of the prices so far, in which later ones weigh more, and reprice there.

    A price holds for one change at a time, so on the newest alone the solution would swing.
    """
    share = clock.share(_SETTLING)
    for _ in range(_LATER_REPRICINGS if relaxation.repricings else _FIRST_REPRICINGS):
        count = relaxation.repricings + 1
        newest = max(2 / (count + 1), _NEWEST_PRICES)
        prices = newest * pricing.prices(plan) + (1 - newest) * relaxation.prices
        relaxation = replace(relax(problem, prices, clock, relaxation), repricings=count)
        plan = problem.form.plan(relaxation.point.x)
        if share.expired:
            break
    return relaxation


def settle_elsewhere(
    problem: Problem, pricing: Pricing, earlier: Relaxation, rng: np.random.Generator, clock: Clock
) -> Relaxation:
    """Forget the prices so far, and start from those around fleets drawn at random.

    Legs that feed each other pay to grow together and not alone, so prices can settle in many ways.
    """
    draw = rng.random(problem.form.shape)
    draw[:, -1] = 0
    shaken = relax(problem, pricing.prices(problem.form.plan(draw.ravel())), clock, earlier)
    return settle_prices(problem, pricing, shaken, problem.form.plan(shaken.point.x), clock)


def reduced_costs(problem: Problem, relaxation: Relaxation) -> Floats:
    return relaxation.cost - relaxation.point.duals @ problem.first_order.program.rows


def shortfall(problem: Problem, relaxation: Relaxation, candidate: Candidate) -> float:
    """A bound on how much more any plan earns at these prices, however rough the duals are.

    They are first mended so that waiting on the ground never pays, and no leg is paid twice over.
    """
    form = problem.form
    program = problem.first_order.program.priced(form.cost_after(relaxation.prices))
    duals, ground = relaxation.point.duals.copy(), program.rows[:, form.ground_columns]
    unlimited = np.isinf(program.upper[form.ground_columns])
    heads = (ground > 0).multiply(form.network_rows[:, None]).tocsr()
    for _ in range(min(ground.shape[1], 2000)):
        pays = (program.cost[form.ground_columns] - duals @ ground).clip(max=0) * unlimited
        if pays.min() > -1e-6:
            break
        duals += heads @ pays
    reduced = form.choices(program.cost - duals @ program.rows)
    best = np.min(reduced, axis=1, where=form.allowed, initial=reduced.max())
    duals[form.cover_rows] += np.where(form.choices(program.lower).any(axis=1), 0, best)
    upper = program.upper.copy()
    upper[form.ground_columns] = upper[form.ground_columns].clip(
        max=upper[form.aircraft_columns].max()
    )
    least = _dual_value(replace(program, upper=upper), duals, relaxation.point.x)
    return max(dot(program.cost, candidate.x) - least, 0.0)


def _errors(program: Program, point: Point) -> tuple[float, float]:
    gap = dot(program.cost, point.x) - _dual_value(program, point.duals, point.x)
    return float(program.violation(point.x).sum()), abs(gap)


def _dual_value(program: Program, duals: Floats, x: Floats) -> float:
    """A column that would leave its range without end is held at x."""
    reduced = program.cost - duals @ program.rows
    ends = np.where(reduced > 0, program.lower, program.upper)
    limits = np.where(duals > 0, program.row_lower, program.row_upper)
    return dot(reduced, np.where(np.isinf(ends), x, ends)) + dot(duals, np.where(duals, limits, 0))


def _second_best(form: Formulation, cost: Floats) -> float:
    """What a leg's second-best fleet typically costs over its best."""
    on_time = form.allowed & (form.shift_of == 0)
    seconds = np.sort(np.where(on_time, form.choices(cost), np.inf))[:, 1]
    seconds = seconds[np.isfinite(seconds) & (seconds > 0)]
    return float(np.median(seconds)) if len(seconds) else max(float(abs(cost).max()), 1.0)
