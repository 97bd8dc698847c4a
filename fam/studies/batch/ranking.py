"""The result of a batch: candidates in order of profit, with their differences from the base."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from fam.notebooks import facts_html
from fam.store.atomic import Files
from fam.store.results import Inputs, write_results
from fam.studies.batch.explaining import explanation
from fam.studies.batch.job import FULL, Row

_MAX_NOTEBOOK_ROWS = 10
_ROUNDING = 0.05  # of the oracle's noise: the same data in another order differ by less
_COMPARED = "profit", "revenue", "cost", "passengers", "aircraft"
_COLUMNS = [
    *("rank", "name", "status", "verdict", *(f"{figure}_change" for figure in _COMPARED)),
    *(*_COMPARED, "load_factor", "itineraries_dropped", "itineraries_added", "notes", "plan_file"),
    *("why", "own_routes", "other_routes", "refleeting", "refleeted_legs"),
    *("search", "noise", "base_profit"),
]


@dataclass(frozen=True, eq=False)
class Ranking:
    """The result of `fam.batch`: the base, and the candidates in order of profit.

    Attributes:
        name: The name of the base.
        base: A dictionary of the base's figures, such as its `profit` and `aircraft`.
        provenance: A dictionary of the inputs, settings, oracle, seed, version and warnings.
    """

    FILES = "ranking.csv", "report.html"

    name: str
    base: Row
    candidates: list[Row]
    """A dictionary for each, best first. Those with no plan come last, each with a `reason`."""
    noise: float
    """The largest difference in profit that may be due to the luck of a search.

    It is an estimate, not a bound. Each candidate also has a `noise` of its own.
    """
    resumed: int
    """The number of candidates whose result was taken from an earlier run."""
    provenance: dict[str, Any] = field(default_factory=dict)

    def __repr__(self) -> str:
        better = sum(row.get("verdict") == "better" for row in self.candidates)
        return (
            f"<Ranking for {self.name!r}: {better} of {len(self.candidates)} candidates are better>"
        )

    def _repr_html_(self) -> str:
        changes = {
            row["name"]: row["profit_change"] for row in self.candidates[:_MAX_NOTEBOOK_ROWS]
        }
        return facts_html(f"Profit against {self.name}", changes)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each candidate, as in ranking.csv."""
        rows = [
            row
            | {"aircraft": _figure(row, "aircraft"), "notes": _notes(row)}
            | {"refleeted_legs": " ".join(row.get("refleeted_legs", ()))}
            for row in self.candidates
        ]
        counts = "rank", "aircraft", "aircraft_change", "itineraries_dropped", "itineraries_added"
        return pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(counts, "Int64"))

    def summary(self) -> dict[str, Any]:
        """Return what summary.json holds."""
        return {
            "base": self.base,
            "noise": self.noise,
            "resumed": self.resumed,
            "candidates": self.candidates,
            **self.provenance,
        }

    def write(
        self,
        folder: Path,
        inputs: Collection[Path] = (),
        *,
        workbook: bool = False,
        plans: Files | None = None,
    ) -> None:
        """Write ranking.csv, summary.json and report.html.

        Args:
            folder: Where to write.
            inputs: Files that must not be overwritten.
            workbook: Whether to write results.xlsx too.
            plans: The plans' files, which `fam.batch` passes. To get those, give it `out`.
        """
        from fam.report.ranking import ranking_page

        page = ranking_page(self.name, self.summary(), self.table)
        tables = {"ranking": self.table}
        write_results(Path(folder), tables, self.summary(), Inputs(inputs), workbook, page, plans)


def ranked(rows: list[Row], base: Row, full_noise: float, least_noise: float) -> list[Row]:
    """Sort the rows by their gain, and add each one's changes from the base, verdict and causes.

    `full_noise` is that of a search of the whole network, and `least_noise` that of the oracle.
    """
    for row in rows:
        reference = row.get("reference", base)
        for figure in _COMPARED:
            now, was = _figure(row, figure), _figure(reference, figure)
            row[f"{figure}_change"] = None if now is None or was is None else now - was
        row |= explanation(row, reference)
    rows = sorted(rows, key=lambda r: ("reason" in r, -(r["profit_change"] or 0), r["name"]))
    for rank, row in enumerate((row for row in rows if "reason" not in row), 1):
        gain, base_profit = row["profit_change"], row.get("reference", base)["profit"]
        noise = full_noise if row["search"] == FULL else max(row.get("noise", 0), least_noise)
        verdict = "better" if gain > noise else "worse" if gain < -noise else "within noise"
        is_same = not gain or (abs(gain) <= _ROUNDING * least_noise and row["search"] != FULL)
        row |= {"rank": rank, "verdict": "same" if is_same else verdict}
        row |= {"noise": noise, "base_profit": base_profit}
    return rows


def _notes(row: Row) -> str:
    return " ".join([*row.get("reason", "").split(), *row["notes"]])


def _figure(row: Row, name: str) -> Any:
    """Return one figure of a row, or None. Aircraft are summed over the fleets."""
    return sum(row[name].values()) if name == "aircraft" and name in row else row.get(name)
