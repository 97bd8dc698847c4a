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
        return f"No plan earns more than {gap} above this one: the upper bound is {ceiling:,.0f}."
    return (
        f"The plan isn't proven to be the best. The best may earn about {gap} more. That is an "
        "estimate, not a bound: a longer search or another seed may gain more than that."
    )
