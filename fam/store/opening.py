"""Read a folder of results that this or an earlier release wrote."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import numpy as np

from fam.columns.findings import Findings
from fam.columns.types import Kind
from fam.errors import Fault, InputError, listed
from fam.ingest.cells import numbers
from fam.ingest.cells.plain import CellError, text
from fam.ingest.sheets.sources import contents, sheets_of
from fam.lazy import pd
from fam.store.encoding import FORMAT_VERSION
from fam.store.run_files import SUMMARY, digest, result_tables
from fam.tables.schema import TABLES
from fam.text import unguard
from fam.warning_log import warn

# Ids may look like numbers, so these columns are text whatever they hold.
_TEXT_COLUMNS = {
    *("leg", "legs", "flight", "fleet", "current_fleet", "itinerary", "scenario", "name", "id"),
    *("origin", "destination", "route", "scheduled", "departure", "arrival", "cabin", "class"),
    *("aircraft", "next_aircraft", "oracle", "against", "step", "status", "verdict", "kind"),
    *("alone", "ferry", "notes", "plan_file", "makes_possible", "cannot_tell", "why", "cause"),
    *("assumption", "quantity", "needs", "tail", "current_tail", "then", "airport"),
    *("trade_airport", "trade_time", "back_airport", "back_time", "arriving_leg", "leaving_leg"),
    *("refleeted_legs", "search", "instance"),
}
_NUMERIC_COLUMNS = {"seats", "passengers", "revenue", "cost", "fare", "shift"}
# Text columns that hold a count in the tables named here.
_COUNT_COLUMNS = {
    "legs": ("route_results", "fleet_results"),
    "aircraft": ("fleet_results", "ranking"),
}
_MIXED_COLUMNS = {("stress", "value")}  # of numbers and words, which are read as text
_TEXT_TABLES = "fleets_by_oracle", "input_changes"  # in which all but `_RUN_NUMBERS` is text
_RUN_NUMBERS = "seed", "demand_factor"


def read_folder(path: Path) -> tuple[Path, dict[str, Any], dict[str, pd.DataFrame]]:
    """Return a results folder, its summary and its tables. `path` may be any file in the folder.

    Warns of tables that were edited or removed since the run.
    """
    folder = path.parent if path.is_file() else path
    summary = _read_summary(folder)
    tables, edited = {}, []
    digests = summary.get("files") or {}
    for name in result_tables(folder, summary):
        file = folder / name
        if not file.is_file():
            edited.append(name)
            continue
        content = contents(str(file), file)
        if name in digests and digests[name] != digest(content):
            edited.append(name)
        tables[name.removesuffix(".csv")] = _read_table(file, content)
    if edited:
        message = f"{folder}: edited or removed since the run: {listed(edited)}."
        warn(f"{message} The tables may not agree with {SUMMARY}.")
    return folder, summary, tables


def _read_summary(folder: Path) -> dict[str, Any]:
    file = folder / SUMMARY
    if not file.is_file():
        problem = f"has no {SUMMARY}" if folder.exists() else "doesn't exist"
        raise InputError(f"{folder} {problem}. Give a folder that a command wrote with --out.")
    try:
        summary = json.loads(contents(str(file), file))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} can't be read as JSON: {error}.") from None
    if not isinstance(summary, dict) or not isinstance(summary.get("format_version"), int):
        raise InputError(f"{file} has no format_version, so it isn't a summary that fam wrote.")
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(f"{file} is from a newer release. Upgrade to read it.")
    return summary


def _read_table(file: Path, content: bytes) -> pd.DataFrame:
    """Parse a CSV table of results, which a spreadsheet may have saved again in its own format."""
    findings = Findings()
    grid = sheets_of(str(file), content, findings, None)[0].grid()
    findings.report()
    numbered = {n: row for n, row in enumerate(grid.rows, 1) if any(row)}
    if str(next(iter(numbered.values()), [""])[0]).startswith("sep="):
        del numbered[min(numbered)]
    header = [unguard(text(name).strip()) for name in numbered.pop(min(numbered, default=0), [])]
    header = [
        name.lower() if name.lower() in _TEXT_COLUMNS | _NUMERIC_COLUMNS else name
        for name in header
    ]
    columns: dict[str, Any] = {}
    for place, name in enumerate(header):
        if not name:
            continue
        cells = [text(row[place]).strip() if place < len(row) else "" for row in numbered.values()]
        is_text = name in _TEXT_COLUMNS and file.stem not in _COUNT_COLUMNS.get(name, ())
        is_text = is_text or (file.stem, name) in _MIXED_COLUMNS
        is_text = is_text or (file.stem in _TEXT_TABLES and name not in _RUN_NUMBERS)
        if is_text or _is_text_in_an_instance(file.stem, name):
            columns[name] = pd.Series([unguard(cell) for cell in cells], dtype=str)
        else:
            mark = "." if grid.delimiter == "," else None
            columns[name] = _parse_numbers(
                dict(zip(numbered, cells, strict=True)), mark, file, name
            )
    return pd.DataFrame(columns)


def _is_text_in_an_instance(table: str, name: str) -> bool:
    """Return whether the schema has this column as text. Calibration's results hold an instance."""
    column = TABLES.get(table, {}).get(name)
    return column is not None and column.kind is Kind.TEXT and name != "period"


def _parse_numbers(cells: dict[int, str], mark: str | None, file: Path, column: str) -> Any:
    """Parse a column's cells, given by row, as numbers. Return them as text if none is a number.

    `mark` is the decimal mark. If it is None, it is inferred from the cells.
    """
    filled = set(cells.values()) - {""}
    marks = {mark} if mark else numbers.survey(filled)[0]
    mark = marks.pop() if len(marks) == 1 else None
    known, errors = {"": np.nan}, {}
    for cell in filled:
        try:
            known[cell] = numbers.number(cell, mark)
        except CellError as error:
            errors[cell] = str(error)
    if errors and len(known) == 1:
        return list(cells.values())
    if errors:
        rows = (row for row in cells if cells[row] in errors)
        raise InputError(
            Fault(str(file), row, column, errors[cells[row]], "faults") for row in rows
        )
    values = np.array([known[cell] for cell in cells.values()])
    return values.astype(np.int64) if (values == values.round()).all() else values
