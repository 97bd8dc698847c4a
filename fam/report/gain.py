"""Show in the report of `fam solve` how sure the gain over the current plan is."""

from collections.abc import Mapping
from typing import Any

from fam.demand.recapture import NO_RATES, lacks_recapture
from fam.errors import counted
from fam.report.page import Card
from fam.report.plan_tables import AnySolution

_AMOUNT = "+z,.0f"


def gain_cards(solution: AnySolution, summary: Mapping[str, Any]) -> list[Card]:
    """Return the gain with its range, and the gain under other recapture."""
    if "gain" not in summary:
        return []
    note = "over the current plan"
    if (low := summary["gain_low"]) is not None:
        note += f"; 90% interval {low:{_AMOUNT}} to {summary['gain_high']:{_AMOUNT}}"
    cards = [Card("Gain", format(summary["gain"], _AMOUNT), note)]
    others = {"gain_assumed_recapture": "with the recapture of a 50% market share"}
    if solution.instance.has_recapture:
        others["gain_half_recapture"] = "with half the recapture"
        others["gain_no_recapture"] = "with no recapture"
    known = ((summary[key], note) for key, note in others.items() if summary[key] is not None)
    return cards + [Card("Gain", format(gain, _AMOUNT), note) for gain, note in known]


def gain_remarks(solution: AnySolution, summary: Mapping[str, Any]) -> list[str]:
    """Return a sentence for each reason not to take the gain at face value."""
    instance, remarks = solution.instance, []
    if not instance.has_recapture and lacks_recapture(instance):
        remarks.append(NO_RATES)
    if "gain" not in summary:
        return remarks
    if None in (summary["gain_no_recapture"], summary["gain_half_recapture"]):
        remarks.append("For the gain at each lower level of recapture, run fam stress.")
    elif summary["gain_no_recapture"] < 0 < summary["gain"]:
        remarks.append("The gain depends on recapture; fam stress says where it is lost.")
    if instance.uncertainty and summary["gain_low"] is None:
        remarks.append("There was no time to find the gain's range; fam stress gives it.")
    if untold := int((solution.swaps["cannot_tell"] != "").sum()):
        remarks.append(
            f"The sales didn't show the demand of some legs in {counted(untold, 'swap')}."
        )
    return remarks
