"""Warn where a table's name, title or notes say something that its columns don't."""

import re

from fam.errors import listed
from fam.ingest.headers.names import spaced
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.airlines import has_operator_column
from fam.ingest.vocabulary import WORDS

_PERIOD = re.compile(
    r"\b(?:(week|month|quarter|year)ly|(?:per|/) (week|month|quarter|year|season)|annual)\b"
)


def check_remarks(tables: dict[str, SheetTable], dated_week: bool) -> None:
    """Warn of demand that seems to be for another period, and of code shares marked only in notes.

    In a `dated_week` each row is for one day of the week, so the word "weekly" is no cause to warn.
    """
    for name in ("itineraries", "markets", "legs"):
        _check_demand_period(tables[name], name == "legs", dated_week)
    _check_code_share_marks(tables["legs"])


def _check_demand_period(table: SheetTable, is_schedule: bool, dated_week: bool) -> None:
    """Warn if the table is labelled "monthly" or the like, and no demand header states a period."""
    columns = [c for c in ("demand", *table.cabins("demand").values()) if table.filled(c)]
    if not columns or any(map(table.days_in, columns)) or table.filled("total"):
        return
    for line in map(spaced, (table.label, *table.remarks.splitlines())):
        found = _PERIOD.search(line)
        if not found or (is_schedule and WORDS["about_traffic"].isdisjoint(line.split())):
            continue
        period, header = found[1] or found[2] or "year", table.header(columns[0])
        if not (dated_week and period == "week"):
            table.findings.warn(
                f"{table.label}: its name, title or notes say {found[0]!r}, but {header} isn't "
                f'converted. Head it "{header} (per {period})" or "{header} (per day)".'
            )


def _check_code_share_marks(legs: SheetTable) -> None:
    """Warn if stars or notes mark code shares, and no column says who operates the flights."""
    if has_operator_column(legs):
        return
    names = zip(legs.rows, legs["flight"], legs["plain"], strict=True)
    starred = sorted({row for row, *ids in names if any(str(n).endswith("*") for n in ids)})
    if starred or "operated by" in legs.remarks.lower():
        sign = f"rows {listed(starred)} are starred" if starred else "a note names an operator"
        legs.findings.warn(
            f"{legs.label}: {sign}, as for code shares, but our aircraft fly every row. Remove "
            "those that others fly, or add a column named operating_airline."
        )
