"""One search from its first plan to its end."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fam.clock import Clock
from fam.errors import SolverError, TimeLimitError
from fam.instance import Operations
from fam.model.flights import Freedom
from fam.oracles.protocol import Embeddable
from fam.search.first_plan import Start, best_on_prices
from fam.search.loop import improve
from fam.search.one_mip import ChecksMissed, solve_as_one_mip
from fam.search.pricing import Pricing
from fam.search.problem import NoPlanError, Problem
from fam.search.putting_back import put_back
from fam.search.record import Ceiling, Record
from fam.search.relaxation import Relaxation, shortfall

_LEGS_PER_ITERATION, _ITERATIONS = 4, 36
_ON_TIME, _PUTTING_BACK = 0.15, 0.04  # shares of the time
_HURRIED_SECONDS = 1

Opening = Callable[[Problem, Clock], Start]


class Searched(NamedTuple):
    problem: Problem
    """The last model, which the record's best plan belongs to."""
    first: Start
    ceiling: Ceiling | None
    status: str
    relaxation: Relaxation | None = None


def freedom_from(start: Operations | None, current: Operations | None) -> Freedom:
    """For the first model. It keeps legs on time, unless the plan to start from doesn't."""
    ferries = (ferry for plan in (start, current) if plan for ferry in plan.ferries)
    return Freedom(shifts=bool(start and start.shifts.any()), ferries=tuple(ferries))


def search(
    problem: Problem,
    opening: Opening,
    pricing: Pricing,
    record: Record,
    rng: np.random.Generator,
    clock: Clock,
    thorough: bool = True,
) -> Searched:
    """If `problem` keeps legs on time though they may move, a second search moves them.

    That sets out from the first one's plan, so retiming never gives less.
    """
    first, more = None, problem.instance.retiming and not problem.freedom.shifts

    def begin(problem: Problem, clock: Clock) -> Clock:
        own = clock.share(1 - _PUTTING_BACK) if problem.retimes else clock
        record.begin(own, _least_iterations(problem) * thorough)
        return own

    if more:
        with suppress(NoPlanError, TimeLimitError):
            share = clock.share(_ON_TIME)
            problem, first = _opened(problem, opening, clock.share(0.5))
            search_from(first, problem, pricing, record, rng, begin(problem, share))
        if first and (clock.expired or record.status == "interrupted"):
            return Searched(problem, first, None, record.status)
        ferries = (*problem.freedom.ferries, *record.best.operations.ferries)
        problem = replace(problem, freedom=problem.freedom._replace(shifts=True, ferries=ferries))
    if first:
        start = _retimed(problem, pricing, record, rng, clock)
    else:
        problem, start = _opened(problem, opening, clock)
    ceiling, relaxation = search_from(start, problem, pricing, record, rng, begin(problem, clock))
    status = record.status
    settle_shifts(problem, record, clock)
    return Searched(problem, first or start, ceiling, status, relaxation)


def search_from(
    start: Start,
    problem: Problem,
    pricing: Pricing,
    record: Record,
    rng: np.random.Generator,
    clock: Clock,
) -> tuple[Ceiling | None, Relaxation | None]:
    """The record keeps the best plan."""
    record.add(start.step, start.candidate)
    if record.finished:
        return None, start.relaxation
    if isinstance(pricing.oracle, Embeddable):
        with suppress(ChecksMissed):
            share = clock.share(0.5) if problem.maintains else clock
            more = solve_as_one_mip(problem, pricing.oracle, record, share)
            return (
                None if more is None else Ceiling(record.best_profit + more, True)
            ), start.relaxation
    relaxation = improve(problem, pricing, record, start.relaxation, rng, clock)
    if not relaxation.repricings:
        return None, relaxation
    more = shortfall(problem, relaxation, record.best)
    proven = pricing.separable and not problem.extensions
    return Ceiling(record.best_profit + more, proven), relaxation


def settle_shifts(problem: Problem, record: Record, clock: Clock) -> None:
    """It is worth a moment even if time has run out."""
    if record.best.operations.shifts.any():
        least = _HURRIED_SECONDS if clock.interrupted else _PUTTING_BACK * clock.limit
        seconds = max(clock.remaining, least, _HURRIED_SECONDS)
        record.restate(put_back(problem, record.best, Clock(seconds)))


def _opened(problem: Problem, opening: Opening, clock: Clock) -> tuple[Problem, Start]:
    """Ferries beyond those that the schedule lacks are a last resort."""
    try:
        return problem, opening(problem, clock)
    except NoPlanError as error:
        if error.closest or problem.freedom.any_ferry or not problem.instance.settings.ferry:
            raise
    return _opened(
        replace(problem, freedom=problem.freedom._replace(any_ferry=True)), opening, clock
    )


def _retimed(
    problem: Problem, pricing: Pricing, record: Record, rng: np.random.Generator, clock: Clock
) -> Start:
    if (on_time := problem.complete(record.best.operations)) is None:
        raise SolverError("The model with retiming refused the plan without it.")
    record.restate(on_time)
    if not (problem.solved_whole or record.is_one_step):
        return Start("retime", on_time)
    return best_on_prices(problem, pricing.prices(on_time.plan), rng, clock, on_time)._replace(
        step="retime"
    )


def _least_iterations(problem: Problem) -> int:
    """A small model's iterations are quick, so it can try several ways for prices to settle."""
    quick = problem.solved_whole and not problem.other_solver
    return min(len(problem.instance.legs) // _LEGS_PER_ITERATION, _ITERATIONS) if quick else 0
