"""The report of `fam batch`."""

import pandas as pd

from fam.report.comparison import differences
from fam.report.page import Card, Section, render, table

_CHARTED = 40


def ranking_page(name: str, base_profit: float, noise: float, ranking: pd.DataFrame) -> str:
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
        Section(
            "What changed",
            "And why a candidate has no plan.",
            table(changes) | {"wrap": True},
            wide=True,
        ),
    ]
    return render(
        f"Candidates for {name}", "Each schedule is compared with the base.", cards, sections
    )
