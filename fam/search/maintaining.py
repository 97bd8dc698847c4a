"""Feed missed checks back into the model, and solve again.

The model doesn't follow single aircraft, so its plan may have no rotations that pass the bases in
time. A small model is told which fleet's flying failed, until its best plan has none. A larger one
is paid to take legs from aircraft that miss their check, and to keep aircraft at bases overnight.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
from scipy import sparse

from fam.arrays import Floats
from fam.clock import Clock
from fam.errors import TimeLimitError
from fam.instance import DAY
from fam.routing.router import check_flown
from fam.search.neighbourhoods import Sizes, draw_neighbourhood, resized
from fam.search.problem import Candidate, NoPlanError, Problem
from fam.search.refining import resolve
from fam.search.relaxation import Relaxation, reduced_costs, relax
from fam.search.swaps import make_swap, split_into_swaps
from fam.solver.highs import Status, solve_mip
from fam.solver.program import TOLERANCE, Program, dot

_CUT_CHOICES = 300  # that are open in a small model
_CUT_PIVOTS, _PIVOTS_TO_START = 30_000, 100  # for all its solves; what each costs beyond its own
_NODES = 100
_FIRST_PRICE, _GROWTH, _DEAREST = 1.0, 1.3, 1000  # of a day overdue, in typical costs
_PATIENCE = 150  # neighbourhoods that bring no plan closer than the closest
_LOYALTY = 0.01  # of a push, for each leg that stays: large swaps only move the trouble
_GAP = 0.05  # of a push


def best_with_checks(
    problem: Problem,
    prices: Floats,
    relaxation: Relaxation | None,
    found: list[Candidate],
    rng: np.random.Generator,
    clock: Clock,
) -> list[Candidate]:
    """In place of plans found for these prices, some in which no check is missed."""
    found, proven = [problem.routed(candidate) for candidate in found], False
    if is_small(problem):
        more, proven = cut_until_checked(problem, problem.form.cost_after(prices), clock)
        found += more
    if not proven and any(candidate.missed for candidate in found):
        late = [candidate for candidate in found if candidate.missed][: problem.cores.threads]
        relaxation = relaxation or relax(problem, prices, clock)
        found += bring_to_checks(problem, relaxation, late, rng, clock)
    if sound := [candidate for candidate in found if not candidate.missed]:
        return sound
    if clock.interrupted:
        raise KeyboardInterrupt
    closest = min(found, key=_days_overdue).operations
    if clock.expired and not proven:
        missed = " ".join(check_flown(problem.instance, closest).violations)
        raise TimeLimitError(
            "No plan was found in time, though one may exist. Allow more time. "
            f"In the closest: {missed}"
        )
    raise NoPlanError(closest, proven)


def is_small(problem: Problem) -> bool:
    return bool(problem.form.allowed.sum() <= _CUT_CHOICES)


def cut_until_checked(problem: Problem, cost: Floats, clock: Clock) -> tuple[list[Candidate], bool]:
    """The plans met, and whether the best that misses no check is proven to be among them."""
    form, met, least = problem.form, list[Candidate](), np.inf
    program = form.program.priced(form.without_idle_aircraft(cost))
    work = 0
    while work < _CUT_PIVOTS:
        status, x, _, pivots = solve_mip(program, clock, nodes=_NODES)
        work += pivots + _PIVOTS_TO_START
        if status is not Status.OPTIMAL or x is None:
            return met, status is Status.INFEASIBLE
        met.append(candidate := problem.routed(problem.candidate(x)))
        least = least if candidate.missed else min(least, problem.cost_of(candidate, cost))
        if dot(cost, x) >= least - TOLERANCE:
            return met, True
        program = _with_cuts(problem, program, candidate)
    return met, False


def _with_cuts(problem: Problem, program: Program, candidate: Candidate) -> Program:
    """A fleet that flies just this needs as many aircraft as its rotations, or too many."""
    form, x, instance = problem.form, candidate.x, problem.instance
    needed = np.array(list(check_flown(instance, candidate.operations).aircraft.values()))
    if candidate.missed:
        needed = np.where(candidate.missed.minutes > 0, instance.fleets.aircraft + 1, needed)
    rows, lower = [], []
    for fleet in np.flatnonzero(needed > x[form.aircraft_columns]).tolist():
        differing = np.zeros(len(x))
        form.choices(differing)[:] = (form.fleet_of == fleet) * (1 - 2 * form.choices(x))
        own = [trip.fleet == fleet for trip in form.flights.ferries]
        differing[form.ferry_columns] = np.array(own, dtype=bool) & (x[form.ferry_columns] == 0)
        row = needed[fleet] * differing
        row[form.aircraft_columns.start + fleet] = 1
        rows.append(row)
        lower.append(needed[fleet] * (1 + dot(differing, x)))
    return replace(
        program,
        rows=sparse.vstack([program.rows, sparse.csc_array(np.array(rows))], format="csc"),
        row_lower=np.r_[program.row_lower, lower],
        row_upper=np.r_[program.row_upper, np.full(len(lower), np.inf)],
    )


def bring_to_checks(
    problem: Problem,
    relaxation: Relaxation,
    candidates: list[Candidate],
    rng: np.random.Generator,
    clock: Clock,
) -> list[Candidate]:
    """Near each, a plan that misses no check at little cost, or else the closest to one."""
    if not problem.maintains:
        return candidates

    def repair(candidate: Candidate, own: np.random.Generator) -> Candidate:
        return _repaired(problem, relaxation, problem.routed(candidate), own, clock)

    with ThreadPoolExecutor(problem.cores.threads) as pool:
        return list(pool.map(repair, candidates, rng.spawn(len(candidates))))


def _repaired(
    problem: Problem,
    relaxation: Relaxation,
    incumbent: Candidate,
    rng: np.random.Generator,
    clock: Clock,
) -> Candidate:
    """A fleet's price of a day overdue rises while it stays so, until trouble moves or ends."""
    form, cost, unit = problem.form, relaxation.cost, relaxation.unit
    shares, reduced = form.choices(relaxation.point.x), reduced_costs(problem, relaxation)
    price = np.full(len(problem.instance.fleets), _FIRST_PRICE * unit)
    closest, in_vain = incumbent, 0
    sizes: Sizes = {}

    def penalised(candidate: Candidate) -> float:
        late = dot(price, candidate.missed.minutes) / DAY if candidate.missed else 0
        return problem.cost_of(candidate, cost) + late

    while incumbent.missed and in_vain < _PATIENCE and not clock.expired:
        stretches = [legs for legs in incumbent.missed.stretches if legs]
        if not stretches:
            break
        legs = stretches[rng.integers(len(stretches))]
        fleet = int(incumbent.plan[legs[0]])
        worth = price[fleet] * incumbent.missed.minutes[fleet] / DAY
        push = _push(problem, fleet, legs, worth, rng)
        part = draw_neighbourhood(
            problem, incumbent, shares, form.choices(reduced), sizes, rng, legs
        )
        form.choices(push)[:] -= _LOYALTY * worth * form.chosen(incumbent.choice)
        hoped = form.without_idle_aircraft(cost + push)
        change, pivots = resolve(problem, part, incumbent.x, hoped, _GAP * max(unit, worth), clock)
        sizes, swaps = resized(sizes, part, pivots), split_into_swaps(form, change, incumbent.x)
        for n in np.argsort(cost @ swaps.steps).tolist():
            fleets = form.fleet_of[swaps.steps[:, [n]].indices % form.shape[1]]
            if incumbent.missed and fleet in fleets:
                after = make_swap(problem, incumbent, swaps, n)
                incumbent = min(filter(None, (incumbent, after)), key=penalised)
        price[fleet], in_vain = min(price[fleet] * _GROWTH, _DEAREST * unit), in_vain + 1
        if _days_overdue(incumbent) < _days_overdue(closest):
            closest, in_vain = incumbent, 0
    return closest


def _push(
    problem: Problem, fleet: int, legs: list[int], worth: float, rng: np.random.Generator
) -> Floats:
    """By column: a charge on some of the late legs, or pay for the fleet's nights at its bases."""
    form, push = problem.form, np.zeros(len(problem.form.program.cost))
    if rng.random() < 0.5:
        charges = rng.random(len(legs)) ** rng.choice([0, 4])  # on all alike, or on a few
        form.choices(push)[legs] = np.outer(worth * charges / charges.sum(), form.fleet_of == fleet)
    else:
        nights = form.base_columns[problem.instance.fleets.maintained[:fleet].sum()]
        push[nights] = -worth * rng.random(len(nights)) / len(nights)
    return push


def _days_overdue(candidate: Candidate) -> float:
    return float(candidate.missed.minutes.sum()) / DAY if candidate.missed else 0.0
