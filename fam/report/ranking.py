"""Build the HTML report of `fam batch`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.errors import counted, listed
from fam.report import page
from fam.report.labelled_table import Columns, labelled_table
from fam.report.page import GREEN, GREY, MONEY, RED, Card, Money, Section
from fam.report.profit_charts import CAUSES_NOTE, cause_name, change_in, profit_bars, waterfall
from fam.report.statuses import status_in_words
from fam.results.causes import in_words
from fam.store.summary_text import what_if_notes

_MAX_BARS = 40
_MAX_LEGS = 60
_VERDICTS = {
    "better": "Better",
    "worse": "Worse",
    "within noise": "Within the noise",
    "same": "Same as the base",
}
_SEARCHES = {"local": "Legs near the change", "full": "Whole network"}
_NAME_AND_GAIN: Columns = {"name": "Candidate", "profit_change": ("Change in profit", MONEY)}
_RANKING_COLUMNS: Columns = {
    "rank": "Rank",
    "name": "Candidate",
    "verdict": "Verdict",
    **_NAME_AND_GAIN,
    "noise": ("Noise", MONEY),
    "revenue_change": ("Change in revenue", MONEY),
    "cost_change": ("Change in cost", MONEY),
    "passengers_change": "Change in passengers",
    "aircraft_change": "Change in aircraft",
    "profit": ("Profit", MONEY),
}
_PART_COLUMNS: Columns = {
    **_NAME_AND_GAIN,
    "own_routes": ("On the routes it edits", MONEY),
    "other_routes": ("On other routes", MONEY),
    "refleeting": ("From changing fleets", MONEY),
    "legs": "Legs that change fleet",
    "routes": "Largest changes in profit by route",
    "fleets": "Largest changes in profit by fleet",
}
_NOTE_COLUMNS: Columns = {
    "name": "Candidate",
    "itineraries_dropped": "Itineraries dropped",
    "itineraries_added": "Itineraries added",
    "search": "What was searched",
    "status": "How it ended",
    "notes": "Notes",
}
_CHART_NOTE = (
    "Green is better than the base, red is worse, and grey is no clear difference. Each line shows "
    "the noise: an estimate of how much of a difference could be the luck of the search."
)
_RANKING_NOTE = (
    "Each change is the candidate's figure minus the base's, so a positive change in cost means "
    "that the candidate costs more."
)
_PARTS_NOTE = (
    "The three parts add up to the change in profit. The first two keep the base's legs on their "
    "old fleets. Other routes gain or lose the passengers that the edit brings them or takes from "
    "them. The third part is what changing fleets then adds."
)
_CAUSES_NOTE = (
    "All columns are money, and a positive change in a cost means that it rises, as in the "
    "ranking. The changes in revenue minus the changes in cost give the change in profit."
)


def ranking_page(name: str, summary: Mapping[str, Any], ranking: pd.DataFrame) -> str:
    """Return the report as HTML."""
    flown = ranking[ranking["rank"].notna()]
    worded = ranking.assign(
        verdict=ranking["verdict"].map(_VERDICTS).fillna("No plan"),
        search=ranking["search"].map(_SEARCHES),
        status=ranking["status"].map(status_in_words),
    )
    notes = "What was assumed for each candidate and, if it has no plan, the reason."
    sections = [
        _chart(flown),
        _ranking_table(worded, summary["base"]["profit"]),
        *_cause_sections([row for row in summary["candidates"] if "causes" in row]),
        labelled_table("Notes on each candidate", notes, worded, _NOTE_COLUMNS, wrap=True),
        page.provenance_section(summary),
    ]
    period = f" All figures are for one {summary['period']}." if "period" in summary else ""
    first = flown.head(1)[["name", "notes"]].to_numpy()
    return page.render(
        f"Candidates for {name}",
        _conclusion(flown) + period,
        _cards(summary, flown, len(ranking)),
        [section for section in sections if section],
        summary,
        [*what_if_notes(summary), *(f"{best}: {text}" for best, text in first if text)],
    )


def _conclusion(flown: pd.DataFrame) -> str:
    if flown.empty:
        return "No candidate has a plan that can be flown."
    better = flown["name"][flown["verdict"] == "better"].tolist()
    if not better:
        return "No candidate is clearly better than the base schedule."
    if len(better) == 1:
        return f"Only {better[0]} is clearly better than the base schedule."
    return (
        f"{counted(len(better), 'candidate')} are clearly better than the base schedule, and "
        f"{better[0]} gains most."
    )


def _cards(summary: Mapping[str, Any], flown: pd.DataFrame, candidates: int) -> list[Card]:
    cards = [
        Card(
            Money("Best change in profit"),
            f"{best['profit_change']:+z,.0f}",
            f"For {best['name']}, with a noise of ±{best['noise']:,.0f}.",
        )
        for best in flown.head(1).to_dict("records")
    ]
    better, worse = ((flown["verdict"] == verdict).sum() for verdict in ("better", "worse"))
    cards += [
        Card(Money("Base profit"), f"{summary['base']['profit']:z,.0f}"),
        Card("Better", f"{better:,}", f"Of {counted(candidates, 'candidate')}."),
        Card("No clear difference", f"{len(flown) - better - worse:,}"),
        Card("Worse", f"{worse:,}"),
    ]
    if failed := candidates - len(flown):
        cards.append(Card("With no plan", f"{failed:,}", "The notes on each candidate say why."))
    return cards


def _chart(flown: pd.DataFrame) -> Section | None:
    if flown.empty:
        return None
    best = flown.head(_MAX_BARS)
    fills = [{"better": GREEN, "worse": RED}.get(verdict, GREY) for verdict in best["verdict"]]
    bars = profit_bars(
        "Change in profit", best["name"], best["profit_change"], fills, best["noise"]
    )
    shown = f"The best {_MAX_BARS} candidates. " if len(flown) > _MAX_BARS else ""
    return Section("Profit against the base", shown + _CHART_NOTE, bars, wide=True)


def _ranking_table(ranking: pd.DataFrame, base_profit: float) -> Section | None:
    """Return the ranking, with the base's profit in each row if that isn't always the same."""
    columns, note = dict(_RANKING_COLUMNS), _RANKING_NOTE
    if ((ranking["base_profit"] - base_profit).abs() >= 0.5).any():
        columns["base_profit"] = "Profit of the base", MONEY
        note += (
            " Where a candidate needs swaps that would improve the base too, it is compared with "
            "the base after those swaps. The last column has that profit."
        )
    return labelled_table("Ranking", note, ranking, columns)


def _cause_sections(rows: list[dict[str, Any]]) -> list[Section | None]:
    """Return the tables and the charts that split each candidate's change in profit."""
    if not rows:
        return []
    table = pd.DataFrame(rows).assign(
        legs=[listed(row["refleeted_legs"], _MAX_LEGS) for row in rows],
        **{key: [in_words(row[key]) for row in rows] for key in ("routes", "fleets")},
    )
    changes = [{cause: change_in(cause, x) for cause, x in row["causes"].items()} for row in rows]
    by_cause = pd.DataFrame(changes).fillna(0)
    columns = {cause: (f"Change in {cause_name(cause)}", MONEY) for cause in by_cause.columns}
    by_cause = by_cause.join(table[[*_NAME_AND_GAIN]])
    charts = page.views({row["name"]: waterfall(row["causes"]) for row in rows})
    return [
        labelled_table("Where the change arises", _PARTS_NOTE, table, _PART_COLUMNS, wrap=True),
        labelled_table("Revenue and cost", _CAUSES_NOTE, by_cause, {**_NAME_AND_GAIN, **columns}),
        Section("One candidate by cause", CAUSES_NOTE, charts, wide=True),
    ]
