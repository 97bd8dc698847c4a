"""`fam.check`: check whether a plan can be flown, without valuing it."""

from pathlib import Path
from typing import Any

from fam.api.arguments import instance_for
from fam.ingest.plans import PlanLike, as_operations
from fam.instance import Instance
from fam.instance.censored import looks_like_sales
from fam.instance.overview import overview
from fam.rules.framework.checker import check_plan
from fam.rules.framework.flown import Check
from fam.rules.framework.obstacles import evident_obstacles, fewest_aircraft
from fam.rules.retiming.windows import may_move_legs


def check(instance: Instance | str | Path, plan: PlanLike = None, **settings: Any) -> Check:
    """Count the aircraft that a plan needs, and list every rule that it breaks.

    Args:
        instance: An instance, or its path.
        plan: The plan to check. By default, the current plan.
        settings: Values that override those in instance.toml.

    Returns:
        An object with the attributes `feasible`, `violations`, `aircraft`, `cost`, `costs`,
        `changes` and `moved`, which mean the same as in an `Evaluation`. It also has the number of
        `ferries`, and the violations by the name of their rule in `broken`. Its `proven` is False
        if the plan fails only because no rotations were found, though some may exist.
    """
    instance = instance_for(check, instance, settings)
    instance.require_aircraft()
    return check_plan(instance, as_operations(instance, plan))


def check_summary(instance: Instance, plan: PlanLike = None) -> dict[str, Any]:
    """Return all that `fam check` reports: what was read, and why it can't be flown, if so."""
    instance.require_aircraft()
    sizes = {name: len(getattr(instance, name)) for name in ("legs", "fleets", "itineraries")}
    has_plan = instance.fleets and (plan is not None or instance.current_plan is not None)
    flown = as_operations(instance, plan) if has_plan else None
    obstacles = evident_obstacles(instance, has_ferries=bool(flown and flown.ferries))
    summary: dict[str, Any] = {**sizes, "violations": obstacles}
    if instance.markets:
        from fam.demand.itineraries import unserved_markets

        summary["unserved_markets"] = unserved_markets(instance)
    if instance.fleets:
        summary["fewest_aircraft"] = fewest_aircraft(instance)
    if flown:
        checked = check_plan(instance, flown)
        summary["looks_like_sales"] = looks_like_sales(instance, flown.plan) or None
        summary["violations"] += checked.violations
        summary |= {"aircraft": checked.aircraft, "cost": checked.cost}
        summary |= {"moved": checked.moved, "ferries": checked.ferries}
        summary["feasible"] = not summary["violations"]
    elif instance.fleets:
        _count_without_plan(instance, summary)
    if sales := instance.sales:
        sizes = {name: len(getattr(sales, name)) for name in ("periods", "bookings", "loads")}
        summary["sales"] = sizes | {"has_demand": not instance.account.lacks_demand}
    keys = "file", "header", "table", "column"
    return summary | {
        "schedule": overview(instance),
        "left_out": list(instance.account.left_out),
        "columns": [dict(zip(keys, entry, strict=True)) for entry in instance.understood],
    }


def _count_without_plan(instance: Instance, summary: dict[str, Any]) -> None:
    """Add to the summary what follows from comparing the fewest aircraft with those available."""
    fewest, available = summary["fewest_aircraft"], int(instance.fleets.aircraft.sum())
    if len(instance.fleets) == 1:
        summary["aircraft"] = {instance.fleets.ids[0]: fewest}
    if fewest > available and not (instance.legs.optional.any() or may_move_legs(instance)):
        summary["violations"].append(
            f"The schedule needs at least {fewest:,} aircraft, and the fleets have {available:,}."
        )
