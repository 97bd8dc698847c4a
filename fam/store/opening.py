"""Read a folder of results, of any release."""

from __future__ import annotations

import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from fam.columns.findings import Findings
from fam.columns.types import Kind
from fam.errors import Fault, InputError, InputWarning, listed
from fam.ingest.cells import numbers
from fam.ingest.cells.plain import CellError, text
from fam.ingest.sheets.sources import contents, sheets_of
from fam.lazy import pd
from fam.store.encoding import FORMAT_VERSION
from fam.store.run_files import SUMMARY, digest, result_tables
from fam.tables.schema import TABLES
from fam.text import unguard

# Ids may look like numbers, so these columns are text whatever they hold.
_TEXT = {
    *("leg", "legs", "flight", "fleet", "current_fleet", "itinerary", "scenario", "name", "id"),
    *("origin", "destination", "route", "scheduled", "departure", "arrival", "cabin", "class"),
    *("aircraft", "next_aircraft", "oracle", "against", "step", "status", "verdict", "kind"),
    *("alone", "ferry", "notes", "plan_file", "makes_possible", "cannot_tell", "why", "cause"),
}
_FIGURES = {"seats", "passengers", "revenue", "cost", "fare", "shift"}
_COUNTED = {"legs": ("route_results", "fleet_results"), "aircraft": ("fleet_results", "ranking")}
_ALL_TEXT = "fleets_by_oracle", "input_changes"


def read_folder(path: Path) -> tuple[Path, dict[str, Any], dict[str, pd.DataFrame]]:
    """The folder, its summary and its tables. Any of its files stands for it."""
    folder = path.parent if path.is_file() else path
    summary, tables, edited = _summary(folder), {}, []
    digests = summary.get("files") or {}
    for name in result_tables(folder, summary):
        if not (file := folder / name).is_file():
            edited.append(name)
            continue
        content = contents(str(file), file)
        edited += [name] * (digests.get(name, mark := digest(content)) != mark)
        tables[name.removesuffix(".csv")] = _table(file, content)
    if edited:
        message = f"{folder}: edited or removed since the run: {listed(edited)}."
        warnings.warn(
            f"{message} The tables may not agree with {SUMMARY}.", InputWarning, stacklevel=3
        )
    return folder, summary, tables


def _summary(folder: Path) -> dict[str, Any]:
    if not (file := folder / SUMMARY).is_file():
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


def _table(file: Path, content: bytes) -> pd.DataFrame:
    grid = sheets_of(str(file), content, findings := Findings(), None)[0].grid()
    findings.report()
    numbered = {n: row for n, row in enumerate(grid.rows, 1) if any(row)}
    if str(next(iter(numbered.values()), [""])[0]).startswith("sep="):
        del numbered[min(numbered)]
    header = [unguard(text(name).strip()) for name in numbered.pop(min(numbered, default=0), [])]
    header = [name.lower() if name.lower() in _TEXT | _FIGURES else name for name in header]
    columns: dict[str, Any] = {}
    for place, name in ((place, name) for place, name in enumerate(header) if name):
        cells = [text(row[place]).strip() if place < len(row) else "" for row in numbered.values()]
        is_text = name in _TEXT and file.stem not in _COUNTED.get(name, ())
        if is_text or file.stem in _ALL_TEXT or _is_text_in_an_instance(file.stem, name):
            columns[name] = pd.Series([unguard(cell) for cell in cells], dtype=str)
        else:
            mark = "." if grid.delimiter == "," else None
            columns[name] = _numbers(dict(zip(numbered, cells, strict=True)), mark, file, name)
    return pd.DataFrame(columns)


def _is_text_in_an_instance(table: str, name: str) -> bool:
    """Say whether the schema has this column as text. Calibration's results hold an instance."""
    column = TABLES.get(table, {}).get(name)
    return column is not None and column.kind is Kind.TEXT and name != "period"


def _numbers(cells: dict[int, str], mark: str | None, file: Path, column: str) -> Any:
    """A spreadsheet may have saved them with its own marks. A column with none is text."""
    filled = set(cells.values()) - {""}
    marks = {mark} if mark else numbers.survey(filled)[0]
    known, mark, causes = {"": np.nan}, marks.pop() if len(marks) == 1 else None, {}
    for cell in filled:
        try:
            known[cell] = numbers.number(cell, mark)
        except CellError as error:
            causes[cell] = str(error)
    if causes and len(known) == 1:
        return list(cells.values())
    if causes:
        rows = (row for row in cells if cells[row] in causes)
        raise InputError(
            Fault(str(file), row, column, causes[cells[row]], "faults") for row in rows
        )
    values = np.array([known[cell] for cell in cells.values()])
    return values.astype(np.int64) if (values == values.round()).all() else values
