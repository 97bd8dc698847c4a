"""Build the tables that compare a plan's tight turns and peak hours with the current plan's."""

import pandas as pd

from fam.report.page import Section, table_section
from fam.report.plan_columns import AnySolution, as_current_and_new
from fam.results.headline import Summary

_BUSIEST_AIRPORTS = 5
_SIDES = ["departures", "arrivals", "movements"]


def operation_tables(solution: AnySolution, summary: Summary) -> list[Section]:
    """Return both sections, or none if there is no current plan to compare with."""
    return [_tight_turns(summary["turns"]), _peak_hours(solution)] if summary["turns"] else []


def _tight_turns(turns: dict[str, int]) -> Section:
    kinds = {
        "turns": "All turns",
        "tight": f"With under {turns['tight_minutes']} minutes to spare",
        "at_minimum": "With none to spare",
    }
    rows = [(label, turns[f"current_{kind}"], turns[kind]) for kind, label in kinds.items()]
    note = (
        "A turn is an aircraft's stay between two flights. Minutes to spare are those beyond the "
        "fleet's minimum turn time. To keep more of them, use --turn-buffer."
    )
    counts = pd.DataFrame(rows, columns=["turns", "current_plan", "this_plan"])
    return table_section("Tight turns", note, counts, fixed=True)


def _peak_hours(solution: AnySolution) -> Section:
    peaks = solution.peak_hours
    before = peaks[[f"current_{side}" for side in _SIDES]].to_numpy()
    differs = (peaks[_SIDES].to_numpy() != before).any(axis=1)
    has_limit = peaks.filter(like="per_hour").notna().any(axis=1)
    peaks = peaks[differs | has_limit | (peaks.index < _BUSIEST_AIRPORTS)].dropna(axis=1, how="all")
    limits = {f"{side}_per_hour": f"limit_on_{side}" for side in _SIDES}
    note = (
        "The most departures, arrivals and movements (both together) in any clock hour. These may "
        "be different hours. The table has the busiest airports, and each one whose peak changes "
        "or has a limit."
    )
    return table_section("Peak hours", note, as_current_and_new(peaks).rename(columns=limits))
