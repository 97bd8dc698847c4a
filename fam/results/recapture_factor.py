"""Say in words what a calibration found about recapture, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any


def describe_recapture(summary: Mapping[str, Any]) -> str:
    """Return a sentence on whether the rates were estimated, from a calibration's summary."""
    factor, low = summary["recapture_factor"], summary["recapture_factor_low"]
    if low is not None:
        interval = f"90% interval {low:.2f} to {summary['recapture_factor_high']:.2f}"
        rates = "the rates that a market share of 50% would give"
        rates = rates if summary["recapture_is_assumed"] else "the instance's rates"
        return f"Recapture is estimated at {factor:.2f} times {rates} ({interval})."
    if summary["oracle"] != "flow" or not summary["has_recapture"]:
        taken = "No recapture is assumed."
    else:
        taken = (
            "The recapture rates are taken as given, and the demand is only as right as they are."
        )
    return taken if factor is not None else f"{taken} Bookings by date can show its strength."
