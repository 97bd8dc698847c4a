"""`fam.solve`: wire an oracle and the assignment into the loop, and check what comes out."""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fam.assignment.assigner import Assigner
from fam.assignment.model import Model
from fam.assignment.search import Pace
from fam.clock import Clock
from fam.errors import InputError, InputWarning, SolverError, TimeLimitError
from fam.formats.plans import PlanLike, as_plan
from fam.instance import Instance, Plan
from fam.instance.checker import check_plan
from fam.loop.loop import improve
from fam.loop.one_mip import solve_as_one_mip
from fam.loop.pricing import Pricing
from fam.loop.record import Record
from fam.oracles.leg import LegOracle
from fam.oracles.protocol import Embeddable
from fam.oracles.registry import OracleLike, make_oracle
from fam.results.solution import Iteration, Solution
from flowmodel.threads import available_threads

_LEG_BASED_TIME = 0.1  # the share of the limit for polishing the starting plan


def solve(
    instance: Instance,
    *,
    oracle: OracleLike = "flow",
    time_limit: float | None = None,
    iterations: int | None = None,
    solver: str = "highs",
    seed: int = 0,
    start: PlanLike = None,
    constrain: Callable[[Model], object] | None = None,
    progress: Callable[[Iteration], object] | None = None,
    threads: int | None = None,
    **settings: Any,
) -> Solution:
    """Find the most profitable plan that can be flown. Ctrl-C returns the best one so far.

    Args:
        instance: From `fam.read`.
        oracle: A revenue model: its name, an oracle, or a function from an instance to one.
        time_limit: Seconds. With neither limit, the loop stops when it no longer gains.
        iterations: At most this many repricings. With no time limit, runs repeat exactly.
        solver: Any Pyomo MIP solver. All but highs are given the whole model in each iteration.
        seed: For the search's random choices.
        start: A plan to start from, or "current". By default, the leg-based plan.
        constrain: Called once with the Pyomo model, to add to it before it is solved.
        progress: Called after each iteration.
        threads: By default, one per core.
        settings: In place of those in instance.toml.

    Raises:
        InfeasibleError: With the reasons why no plan can be flown.
        TimeLimitError: If time ran out before the first plan.
    """
    _check_settings(instance, time_limit, iterations, seed, threads)
    clock, instance = Clock(time_limit), instance.with_settings(**settings)
    given = None if start is None else as_plan(instance, None if _is_current(start) else start)
    revenue_model = make_oracle(oracle, instance)
    pace = Pace(threads or available_threads(), iterations is not None or time_limit is None)
    make_assigner = partial(Assigner, instance, solver=solver, seed=seed, pace=pace)
    extensions = [constrain] if constrain else []
    assigner = make_assigner(extensions)
    pricing = Pricing(instance, revenue_model, assigner.form.allowed)
    record = Record(pricing.revenue, clock, iterations, progress or (lambda _: None))
    with clock.catching_interrupt():
        gap = _start(instance, assigner, given, record, clock)
        assigner.adopt(record.best_plan)  # the current plan may be the better start
        if not isinstance(revenue_model, Embeddable):
            improve(assigner, pricing, record, clock)
        elif not record.finished:
            joint = make_assigner([*extensions, revenue_model.embed])
            solve_as_one_mip(assigner, joint, record, clock)

    solution = Solution(
        instance, record.best_plan, revenue_model, record.iterations, record.status, gap
    )
    if not solution.feasible:
        raise SolverError("The solver's plan failed the check: " + " ".join(solution.violations))
    solution.seconds = clock.elapsed
    return solution


def _start(
    instance: Instance, assigner: Assigner, given: Plan | None, record: Record, clock: Clock
) -> float | None:
    """Make the first plan. Returns the leg-based plan's gap, if that is it."""
    if instance.current_plan is not None and assigner.adopt(instance.current_plan):
        record.offer(assigner.plan, assigner.cost)
    if given is not None:
        if assigner.adopt(given):
            record.add("start", given, assigner.cost)
            return None
        reason = (*check_plan(instance, given).violations, "It breaks an added constraint.")[0]
        message = f"Starting from the leg-based plan, as the one given can't be flown. {reason}"
        warnings.warn(message, InputWarning, stacklevel=3)
    revenue = LegOracle(instance).revenue
    slack = assigner.solve(revenue, clock, effort=_LEG_BASED_TIME)
    if not assigner.has_plan:
        if clock.interrupted:
            raise KeyboardInterrupt
        raise TimeLimitError("No plan was found in time, though one may exist. Allow more time.")
    plan = assigner.plan
    record.add("leg-based", plan, assigner.cost)
    worth = float((instance.itineraries.fare * instance.itineraries.demand).sum())
    objective = assigner.cost + worth - float(revenue[np.arange(len(plan)), plan].sum())
    return None if slack is None or objective <= slack else slack / (objective - slack)


def _is_current(start: PlanLike) -> bool:
    return isinstance(start, str) and start == "current"


def _check_settings(
    instance: Instance,
    time_limit: float | None,
    iterations: int | None,
    seed: int,
    threads: int | None,
) -> None:
    if not instance.fleets:
        raise InputError("There are no fleets to assign. Add a fleets table, or use fam evaluate.")
    if time_limit is not None and not 0 < time_limit <= math.inf:
        raise InputError("The time limit must be a positive number of seconds.")
    if min(iterations or 0, seed) < 0 or (threads is not None and threads < 1):
        raise InputError("Iterations and seed can't be negative, and threads must be at least 1.")
