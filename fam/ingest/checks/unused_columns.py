"""Columns that aren't read, but whose name or cells look like days, dates, airlines or units."""

from itertools import groupby

from fam.errors import listed
from fam.ingest.cells import weekdays
from fam.ingest.checks.suspicions import Doubt, Unused, doubt_about, has_days
from fam.ingest.headers.discovery import quoted
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.sheets.sources import CONFIG
from fam.text import squeeze


def check_unused_columns(tables: dict[str, SheetTable], in_utc: bool) -> None:
    for name, table in tables.items():
        used = {header for headers in table.parts.values() for header in headers}
        unread = [header for header in table.unread if header not in used]
        ticked = (
            (_check_weekdays(table, unread) or _check_ticks(table, unread))
            if name == "legs"
            else []
        )
        for header in (header for header in unread if header not in ticked):
            if doubt := doubt_about(Unused(name, table, header, in_utc)):
                _report(table, name, [header], doubt)


def _report(table: SheetTable, name: str, headers: list[str], doubt: Doubt) -> None:
    what = (
        f"column {headers[0]!r} isn't" if len(headers) == 1 else f"columns {listed(headers)} aren't"
    )
    message = (
        f"{what} read, and may hold {doubt.looks_like}. {doubt.advice}\n"
        f"  If it doesn't matter, put ignore = {quoted(headers)} under [{name}] in {CONFIG}."
    )
    if doubt.refuse:
        table.findings.fault(table.label, message)
    else:
        table.findings.warn(f"{table.label}: {message}")


def _check_weekdays(legs: SheetTable, unread: list[str]) -> list[str]:
    """Columns that are named after weekdays, and hold more than ticks."""
    named = [h for h in unread if len(h) > 1 and weekdays.named_in_any_language(squeeze(h))]
    if len(named) < 5 or has_days(legs):
        return []
    advice = (
        "Only ticks are read under weekdays. Put anything else, such as an aircraft type, in a "
        "column of its own, and give a flight a row for each."
    )
    _report(legs, "legs", named, Doubt("days of operation", advice, refuse=True))
    return named


def _check_ticks(legs: SheetTable, unread: list[str]) -> list[str]:
    """Five to seven columns of yes and no, side by side, are weekdays in some language."""

    def ticked(header: str) -> bool:
        cells = Unused("legs", legs, header).cells
        return not cells or (len(cells) < 4 and weekdays.look_like_ticks(cells))

    for is_run, run in groupby(unread, ticked) if not has_days(legs) else ():
        headers = list(run)
        if is_run and 5 <= len(headers) <= 7 and sum(any(legs.unread[h]) for h in headers) > 1:
            advice = (
                f"To use them, name all seven from Monday on in {CONFIG}:\n    [legs]\n    days = "
                f"{quoted(headers)}"
            )
            _report(legs, "legs", headers, Doubt("days of operation", advice, refuse=True))
            return headers
    return []
