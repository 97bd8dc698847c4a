"""Build the HTML report of `fam batch`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.errors import listed
from fam.report.comparison import difference_chart
from fam.report.difference import CAUSES_NOTE, waterfall
from fam.report.page import Card, Section, provenance_section, render, table_section, views
from fam.results.causes import in_words

_MAX_BARS = 40
_MAX_LEGS = 60
_EFFECTS_NOTE = (
    "The three parts add up to the change in profit. The first two have every other leg on its old "
    "fleet. Other routes gain or lose the passengers that the change feeds them or takes from them."
)


def ranking_page(name: str, summary: Mapping[str, Any], ranking: pd.DataFrame) -> str:
    """Return the report as HTML."""
    base_profit, noise = summary["base"]["profit"], summary["noise"]
    flown = ranking[ranking["rank"].notna()]
    best = flown.head(_MAX_BARS)
    better = (flown["verdict"] == "better").sum()
    cards = [
        Card("Base profit", f"{base_profit:,.0f}"),
        Card("Search noise", f"± {noise:,.0f}", "at most: each candidate has its own"),
        Card("Better than the base", f"{better:,}", f"of {len(ranking):,}"),
        Card("With no plan", f"{len(ranking) - len(flown):,}"),
    ]
    bars = difference_chart(best["name"], best["profit_change"], best["noise"])
    note = f"The best {len(best)}. Whiskers show the noise."
    figures = ranking.filter(regex="^(rank|name|status|verdict|profit|.*_change|noise|search)$")
    changes = ranking.filter(["name", "itineraries_dropped", "itineraries_added", "notes"])
    sections = [
        Section("Profit against the base", note, bars, wide=True),
        table_section("Ranking", "Changes are from the base.", figures),
        *_cause_sections([row for row in summary["candidates"] if "causes" in row]),
        table_section("What changed", "And why a candidate has no plan.", changes, wrap=True),
        provenance_section(summary),
    ]
    lead = "Each schedule is compared with the base."
    return render(f"Candidates for {name}", lead, cards, sections)


def _cause_sections(rows: list[dict[str, Any]]) -> list[Section]:
    """Return the table and the charts that split each candidate's change by cause."""
    if not rows:
        return []
    causes = pd.DataFrame([row["causes"] for row in rows]).fillna(0)
    frame = pd.DataFrame(rows, columns=["name", "profit_change"]).join(causes)
    frame = frame.assign(**{k: [in_words(row[k]) for row in rows] for k in ("routes", "fleets")})
    note = "Causes add up to the change in profit. Routes and fleets are those that change most."
    charts = views({row["name"]: waterfall(row["causes"]) for row in rows})
    columns = ["name", "profit_change", "own_routes", "other_routes", "refleeting"]
    legs = [listed(row["refleeted_legs"], _MAX_LEGS) for row in rows]
    effects = pd.DataFrame(rows, columns=columns).assign(legs_that_change_fleet=legs)
    return [
        table_section("Where the change arises", _EFFECTS_NOTE, effects, wrap=True),
        table_section("Why each wins or loses", note, frame, wrap=True),
        Section("One candidate by cause", CAUSES_NOTE, charts, wide=True),
    ]
