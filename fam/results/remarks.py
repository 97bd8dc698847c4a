"""Sentences that stand beside figures of a plan which could mislead without them."""

from collections.abc import Mapping
from typing import Any

NOT_RETIMED = "The search ended before it tried to move any leg, so retiming may still gain."
POSITIONS_FIX_AIRCRAFT = (
    "With --keep-positions, the aircraft in use are those of the current plan. So one more has no "
    "airport to start from, and is worth 0."
)


def free_repositioning(summary: Mapping[str, Any]) -> str:
    """Say how many aircraft an open schedule's plan puts elsewhere at no cost, or return ""."""
    moved = summary.get("repositioned") or {}
    if not any(moved.values()):
        return ""
    return (
        f"The gain includes moving aircraft for free: {moved['start']:,} must start where the "
        f"current plan has none to spare, and {moved['end']:,} end elsewhere than it has them. For "
        "the gain without that, use --keep-positions."
    )
