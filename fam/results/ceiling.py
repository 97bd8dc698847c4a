"""Say how far a plan may be from the best."""

from collections.abc import Mapping
from typing import Any


def describe_ceiling(summary: Mapping[str, Any]) -> str:
    """Describe the gap to the relaxation in a solve's summary, or return "" if none is known."""
    ceiling = summary.get("relaxation_profit")
    if ceiling is None or summary["status"] == "optimal":
        return ""
    value = f"the relaxation's profit is {ceiling:,.0f}"
    gap = f"{ceiling - summary['profit']:,.0f}"
    if summary["relaxation_is_bound"]:
        return f"No plan earns more than {gap} above this one: {value}."
    if gap == "0":
        return "The relaxation sees no better plan. That is an estimate, not a bound."
    return f"The best plan may earn {gap} more: {value}. That is an estimate, not a bound."
