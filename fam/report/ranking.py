"""The report of `fam batch`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report.comparison import differences
from fam.report.difference import CAUSES, waterfall
from fam.report.page import Card, Section, made_by, render, table, views
from fam.results.causes import in_words

_CHARTED = 40


def ranking_page(name: str, summary: Mapping[str, Any], ranking: pd.DataFrame) -> str:
    base_profit, noise = summary["base"]["profit"], summary["noise"]
    flown = ranking[ranking["rank"].notna()]
    best = flown.head(_CHARTED)
    cards = [
        Card("Base profit", f"{base_profit:,.0f}"),
        Card("Search noise", f"± {noise:,.0f}", "smaller differences mean nothing"),
        Card(
            "Better than the base",
            f"{(flown['verdict'] == 'better').sum():,}",
            f"of {len(ranking):,}",
        ),
        Card("With no plan", f"{len(ranking) - len(flown):,}"),
    ]
    bars = differences(best["name"].tolist(), best["profit_change"], best["profit"] * 0 + noise)
    figures = ranking.filter(regex="^(rank|name|status|verdict|profit|.*_change)$")
    changes = ranking.filter(["name", "itineraries_dropped", "itineraries_added", "notes"])
    sections = [
        Section(
            "Profit against the base",
            f"The best {len(best)}. Whiskers show the noise.",
            bars,
            wide=True,
        ),
        Section("Ranking", "Changes are from the base.", table(figures), wide=True),
        *_reasons([row for row in summary["candidates"] if "causes" in row]),
        Section(
            "What changed",
            "And why a candidate has no plan.",
            table(changes) | {"wrap": True},
            wide=True,
        ),
        made_by(summary),
    ]
    return render(
        f"Candidates for {name}", "Each schedule is compared with the base.", cards, sections
    )


def _reasons(rows: list[dict[str, Any]]) -> list[Section]:
    if not rows:
        return []
    causes = pd.DataFrame([row["causes"] for row in rows]).fillna(0)
    frame = pd.DataFrame(rows, columns=["name", "profit_change"]).join(causes)
    frame = frame.assign(**{k: [in_words(row[k]) for row in rows] for k in ("routes", "fleets")})
    note = "Causes add up to the change in profit. Routes and fleets are those that change most."
    charts = views({row["name"]: waterfall(row["causes"]) for row in rows})
    return [
        Section("Why each wins or loses", note, table(frame) | {"wrap": True}, wide=True),
        Section("One candidate by cause", CAUSES, charts, wide=True),
    ]
