"""Say how far a plan may be from the best."""

from collections.abc import Mapping
from typing import Any


def describe_ceiling(summary: Mapping[str, Any]) -> str:
    """Describe the gap to the relaxation in a solve's summary, or return "" if none is known."""
    ceiling = summary.get("relaxation_profit")
    if ceiling is None or summary["status"] == "optimal":
        return ""
    gap = f"{ceiling - summary['profit']:,.0f}"
    if summary["relaxation_is_bound"]:
        bound = f"the relaxation's profit is {ceiling:,.0f}"
        return f"No plan earns more than {gap} above this one: {bound}."
    return (
        f"It isn't proven best. At the last prices, the relaxation's profit is {gap} higher. That "
        "is an estimate, not a bound: a longer search or another seed may gain more than that."
    )
