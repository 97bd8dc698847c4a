"""Say why no plan can be flown, in a planner's words.

Each kind of rule is eased in turn, to find the plan that breaks it least while the others hold.
The checker then says what that plan breaks.
"""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo

from fam.clock import Clock
from fam.errors import InfeasibleError, InputError, TimeLimitError, listed
from fam.instance import Instance
from fam.instance.checker import Check, check_plan
from fam.instance.obstacles import unbalanced_airports
from fam.model.flights import Scope, allowed_choices
from fam.model.timespace import Model
from fam.planning.fleet_model import Extension, FleetModel
from fam.search.first_plan import plan_for_prices
from fam.search.problem import NoPlanError

_SECONDS_EACH, _UNPROVEN = 60, 20
_WINDOWS = 5, 10, 15, 20, 30  # minutes of retiming that may be offered
_EVERYTHING = Scope(any_ferry=True)
_WEIGHT = 100  # of a broken rule, in the costs of the dearest leg
_COMPONENTS = {
    "aircraft counts": "fleet_size",
    "overnight limits": "overnight",
    "block hours": "block_hours",
    "max changes": "max_changes",
    "positions": "positions",
}
_ADDED = "constraints you added"


def explain_no_plan(problem: FleetModel, error: NoPlanError, clock: Clock) -> list[str]:
    reasons = (
        error.lazy_reasons or _without_ferries(problem) or _conflicts(problem, clock.share(0.7))
    )
    # Each window may fail as slowly as the search did.
    if window := _window_that_would_do(problem, clock if error.proven else clock.within(_UNPROVEN)):
        reasons.append(f"Moving some legs would do too: use --retime {window}.")
    return reasons


def _without_ferries(problem: FleetModel) -> list[str]:
    """Airports that don't balance, and that no ferry can reach."""
    instance, ferries = problem.instance, problem.form.flights.ferries
    reached = {airport for trip in ferries for airport in (trip.origin, trip.destination)}
    stranded = [] if instance.settings.open else list(unbalanced_airports(instance, reached))
    advice = (
        "No fleet may ferry there: see to their range and bars. A route that has no leg needs its "
        "airports' latitude and longitude."
    )
    return [*stranded, advice] if stranded else []


def _window_that_would_do(problem: FleetModel, clock: Clock) -> int | None:
    """The least of a few, by bisection from the widest."""
    instance, step = problem.instance, problem.instance.settings.retime_step
    windows = sorted(
        {w // step * step for w in _WINDOWS if w // step * step > (instance.settings.retime or 0)}
    )
    least, tried = None, len(windows) - 1
    while windows and not clock.expired:
        wider = instance.with_settings(retime=windows[tried])
        try:
            moving = FleetModel(wider, problem.params, _EVERYTHING, problem.extensions).problem
            free = instance.cost * moving.is_solved_whole
            plan_for_prices(moving, free, np.random.default_rng(0), clock.within(_SECONDS_EACH))
            least, windows = windows[tried], windows[:tried]
        except (InfeasibleError, InputError, TimeLimitError, KeyboardInterrupt):
            windows = windows[tried + 1 :]
        tried = (len(windows) - 1) // 2
    return least


def _conflicts(problem: FleetModel, clock: Clock) -> list[str]:
    instance = problem.instance
    kinds, ways = _kinds_in_force(instance, problem.extensions), []
    for place, kind in enumerate(kinds):
        share = clock.share(1 / min(len(kinds) - place, 2))
        if check := _least_broken(problem, [kind], share):
            ways.append(_remedy(instance, check, kind))
    if len(ways) == 1:
        return ["This stands in the way:", *ways]
    if ways:
        return ["These conflict. Easing any one of them would do:", *ways]
    for eased in (kinds, [*kinds, "cover"]):
        if (check := _least_broken(problem, eased, clock)) and check.broken:
            remedies = (_remedy(instance, check, kind) for kind in check.broken)
            return ["Easing all of these together would do:", *remedies]
    return [f"These conflict: {', '.join(kinds)}. With more time, the cause can be narrowed down."]


def _kinds_in_force(instance: Instance, extensions: Sequence[Extension]) -> list[str]:
    fleets = instance.fleets
    hours = fleets.min_block_hours.any() or np.isfinite(fleets.max_block_hours).any()
    in_force = {
        "aircraft counts": True,
        "locks": instance.locks,
        "max changes": instance.settings.max_changes is not None,
        "overnight limits": instance.stations.overnight,
        "block hours": hours,
        "positions": instance.settings.keep_positions,
        "ranges": np.isfinite(fleets.range_km).any(),
        "barred airports": not instance.stations.allowed.all(),
        "cost table": not instance.listed.all(),
        _ADDED: extensions,
    }
    return [kind for kind, holds in in_force.items() if holds]


def _least_broken(problem: FleetModel, eased: Collection[str], clock: Clock) -> Check | None:
    if clock.expired:
        return None
    instance = problem.instance
    loose, weight = _without_bars(instance, eased), _WEIGHT * max(float(instance.cost.max()), 1.0)

    def soften(model: Model) -> None:
        model.slack = pyo.VarList(domain=pyo.NonNegativeReals)
        for name in (_COMPONENTS[kind] for kind in eased if kind in _COMPONENTS):
            for row in (model.component(name) or {}).values():
                _add_slack(row, model.slack.add())
        model.objective.expr += weight * sum(model.slack.values())

    try:
        kept = [] if _ADDED in eased else problem.extensions
        softened = FleetModel(loose, problem.params, _EVERYTHING, [*kept, soften])
        # Operating costs guide a search, but would only slow an exact solve down.
        revenue = instance.cost * softened.problem.is_solved_whole - weight * ~allowed_choices(
            instance
        )
        rng, share = np.random.default_rng(0), clock.within(_SECONDS_EACH)
        return check_plan(
            instance,
            softened.form.operations(
                plan_for_prices(softened.problem, revenue, rng, share).candidate
            ),
        )
    except (InfeasibleError, TimeLimitError, KeyboardInterrupt):
        return None


def _add_slack(row: Any, slack: Any) -> None:
    row.set_value(row.body - slack <= row.ub if row.has_ub() else row.body + slack >= row.lb)


def _without_bars(instance: Instance, eased: Collection[str]) -> Instance:
    fleets, stations, legs = instance.fleets, instance.stations, instance.legs
    return replace(
        instance,
        locks={} if "locks" in eased else instance.locks,
        fleets=replace(
            fleets,
            range_km=fleets.range_km + (np.inf if "ranges" in eased else 0),
            check_interval=fleets.check_interval + np.inf,
        ),
        stations=replace(stations, allowed=stations.allowed | ("barred airports" in eased)),
        listed=instance.listed | ("cost table" in eased),
        legs=replace(legs, optional=legs.optional | ("cover" in eased)),
        settings=replace(instance.settings, change_cost=0, homogeneity_cost=0, purity_cost=0),
    )


def _remedy(instance: Instance, check: Check, kind: str) -> str:
    lines = check.broken.get(kind) or check.violations  # kept positions show as aircraft
    if kind == _ADDED:
        return "- The constraints that you added."
    if kind == "aircraft counts":
        counts = zip(check.aircraft.items(), instance.fleets.aircraft.tolist(), strict=True)
        more = [f"{n - has} more {fleet}" for (fleet, n), has in counts if n > has]
        return f"- Too few aircraft: {listed(more, 20)} would do."
    if kind == "cover":
        return f"- Some legs leave an aircraft with no way back. In the closest plan: {lines[0]}"
    rest = f" And {len(lines) - 5} more." if len(lines) > 5 else ""
    return f"- {kind.capitalize()}. In the closest plan: {' '.join(lines[:5])}{rest}"
