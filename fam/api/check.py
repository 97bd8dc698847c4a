"""`fam.check`: whether a plan can be flown, with no revenue model involved."""

from typing import Any

from fam.formats.plans import PlanLike, as_plan
from fam.instance import Instance
from fam.instance.censored import looks_like_sales
from fam.instance.checker import Check, check_plan
from fam.instance.obstacles import evident_obstacles
from fam.instance.overview import fewest_aircraft, overview


def check(instance: Instance, plan: PlanLike = None) -> Check:
    """The aircraft that a plan needs, and every rule it breaks. By default, the current plan."""
    return check_plan(instance, as_plan(instance, plan))


def check_summary(instance: Instance, plan: PlanLike = None) -> dict[str, Any]:
    """All that `fam check` reports: what was read, and what keeps it from being flown."""
    sizes = {name: len(getattr(instance, name)) for name in ("legs", "fleets", "itineraries")}
    summary: dict[str, Any] = {**sizes, "violations": evident_obstacles(instance)}
    if instance.markets:
        from fam.demand.itineraries import unserved_markets

        summary["unserved_markets"] = unserved_markets(instance)
    if instance.fleets:
        summary["fewest_aircraft"] = fewest_aircraft(instance)
    if instance.fleets and (plan is not None or instance.current_plan is not None):
        checked = check(instance, flown := as_plan(instance, plan))
        summary["looks_like_sales"] = looks_like_sales(instance, flown) or None
        summary["violations"] += checked.violations
        summary |= {"aircraft": checked.aircraft, "cost": checked.cost}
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
    fewest, available = summary["fewest_aircraft"], int(instance.fleets.aircraft.sum())
    if len(instance.fleets) == 1:
        summary["aircraft"] = {instance.fleets.ids[0]: fewest}
    if fewest > available and not instance.legs.optional.any():
        summary["violations"].append(
            f"The schedule needs at least {fewest:,} aircraft, and the fleets have {available:,}."
        )
