"""Round: turn the relaxation's shares into plans, one on each core.

Each leg that fleets share is paid to give more of itself to those that have most of it, and the
pay rises for as long as it stays shared. Nothing is fixed, so the rest of the network can still
give way. A small MIP decides the last few legs.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from fam.arrays import Floats
from fam.clock import Clock
from fam.search.problem import Candidate, Problem
from fam.search.relaxation import Relaxation, reduced_costs
from fam.solver.highs import solve_mip
from fam.solver.program import dot

_STAGES, _STEPS = 300, 100
_WHOLE, _IN_USE, _STILL = 0.95, 0.05, 0.02  # shares of a leg
_FIRST_RISE, _HASTE = 0.05, 1.01  # of a leg's pay, in typical costs; its growth with each stage
_NOISE = 0.03  # in typical costs: it breaks ties, and makes each plan another
_STUCK, _PUSHED = 1.0, 0.1  # the pay from which a still leg may be pushed; its chance in a stage
_LEGS_TO_HIDE_AN_AIRCRAFT = 3000  # in a fleet with more, the method's errors add up to one
_FEW, _OPENED = 25, 200  # shared legs that a MIP can decide, and further choices that it gets
_MORE = 0.015  # of all legs: what both grow by
_PAUSE = 5  # stages between two MIPs
_GAP, _CLOSE = 0.05, 1.5  # in typical costs: the MIP's own, and how much it may lose on its point
_STRAGGLING = 0.3  # the time left to the other cores, as a share of what the first plan took


def round_relaxation(
    problem: Problem, relaxation: Relaxation, rng: np.random.Generator, clock: Clock
) -> list[Candidate]:
    """As a rule, each core finds a plan."""
    if problem.other_solver:
        return problem.plans_in(problem.other_solver.solve(relaxation.cost, clock))
    (threads, repeatable), race = problem.cores, clock.within(clock.remaining)

    def run(own: np.random.Generator) -> Candidate | None:
        if (candidate := _round(problem, relaxation, race, own)) and not repeatable:
            race.limit = min(race.limit, (1 + _STRAGGLING) * race.elapsed)
        return candidate

    with ThreadPoolExecutor(threads) as pool:
        return [candidate for candidate in pool.map(run, rng.spawn(threads)) if candidate]


def _round(
    problem: Problem, relaxation: Relaxation, clock: Clock, rng: np.random.Generator
) -> Candidate | None:
    form, cost, due, best = problem.form, relaxation.cost, 0, None
    for stage, paid in enumerate(_unshare(problem, relaxation, rng)):
        x = paid.point.x
        misplaced = problem.first_order.program.violation(x).sum()
        distance = (form.choices(x).max(axis=1) < _WHOLE).sum() + 4 * misplaced
        if distance < 2 or (stage >= due and distance < _FEW + _MORE * form.shape[0]):
            due, found = stage + _PAUSE, _decide(problem, paid, cost, clock)
            best = min(filter(None, (best, found)), key=lambda c: dot(cost, c.x), default=None)
            if best and dot(cost, best.x - x) <= _CLOSE * relaxation.unit:
                break
        if clock.expired:
            break
    return best


def _unshare(
    problem: Problem, relaxation: Relaxation, rng: np.random.Generator
) -> Iterator[Relaxation]:
    """The relaxation with ever more pay in its costs, and ever fewer legs shared."""
    form, method, point = problem.form, problem.first_order, relaxation.point
    bonus = rng.normal(0, _NOISE, form.flights.allowed.shape)[:, form.fleet_of]
    rise = rng.lognormal(0, 0.3, form.shape[0])
    pay, before, cost = np.zeros(len(rise)), np.zeros(form.shape), relaxation.cost
    upper = method.program.upper.copy()
    upper[form.aircraft_columns] -= (
        form.by_fleet(form.choices(point.x)).sum(0)[:-1] > _LEGS_TO_HIDE_AN_AIRCRAFT
    )
    cautious = method.capped(upper)  # for half the stages only, as there may be none to spare
    for stage in range(_STAGES):
        yield replace(relaxation, cost=cost, point=point)
        shares = form.choices(point.x)
        largest = shares.max(axis=1)
        pay += _FIRST_RISE * _HASTE**stage * rise * (1 - largest)
        # No pay for its present shares moves a leg off some vertices. A push to one side does.
        still = (largest < _WHOLE) & (abs(shares - before).max(axis=1) < _STILL) & (pay > _STUCK)
        legs = np.flatnonzero(still & (rng.random(len(pay)) < _PUSHED))
        bonus[legs, (shares[legs] * rng.random(shares[legs].shape)).argmax(axis=1)] += pay[legs]
        cost, before = relaxation.cost.copy(), shares
        held = (shares + form.by_fleet(shares)[:, form.fleet_of]) / 2
        form.choices(cost)[:] -= relaxation.unit * (pay[:, None] * held + bonus)
        point = (cautious if 2 * stage < _STAGES else method).advance(cost, point, _STEPS)


def _decide(problem: Problem, paid: Relaxation, cost: Floats, clock: Clock) -> Candidate | None:
    """A MIP over the choices that are in use, and those with the least reduced cost."""
    form, x = problem.form, paid.point.x.copy()
    chosen, reduced = form.chosen(form.choice(x)), form.choices(reduced_costs(problem, paid))
    regret = np.where(form.allowed & ~chosen, reduced - reduced[chosen][:, None], np.inf)
    options = chosen | (form.choices(x) > _IN_USE)
    opened = np.argsort(np.where(options, np.inf, regret), axis=None, kind="stable")
    options.ravel()[opened[: int(_OPENED + _MORE * form.shape[0])]] = True
    form.choices(x)[:] = chosen
    movable = form.movable(options & form.allowed)
    free = np.r_[movable.ravel(), np.ones(len(x) - movable.size, dtype=bool)]
    program = form.program.priced(form.without_idle_aircraft(cost)).restricted(free, x)
    found = solve_mip(program, clock, gap=_GAP * paid.unit, quick=True).x
    if found is None:
        return None
    x[free] = found
    return problem.candidate(x)
