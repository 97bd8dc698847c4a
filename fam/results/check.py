"""`fam.check`: whether a plan can be flown, with no revenue model involved."""

from fam.formats.plans import PlanLike, as_plan
from fam.instance import Instance
from fam.instance.checker import Check, check_plan


def check(instance: Instance, plan: PlanLike = None) -> Check:
    """The aircraft that a plan needs, and every rule it breaks. By default, the current plan."""
    return check_plan(instance, as_plan(instance, plan))
