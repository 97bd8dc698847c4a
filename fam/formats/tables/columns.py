"""The one reader that all tables share: a sheet gives typed columns."""

import re
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from functools import partial
from typing import Any

from fam.errors import Fault, listed
from fam.formats.safe_text import unguard
from fam.formats.tables import cells, limits, numbers
from fam.formats.tables.cells import NOTHING, Cell, CellError
from fam.formats.tables.config import Config
from fam.formats.tables.findings import Findings
from fam.formats.tables.headers import Header, find_header
from fam.formats.tables.names import split_unit, squeeze
from fam.formats.tables.schema import MINUTES, Column, Number
from fam.formats.tables.sources import CONFIG, Sheet
from fam.formats.tables.table import Table

_THOUSANDS = re.compile(r"k ?([€$£]|eur|usd|gbp)?|[€$£] ?k|.*(\b1?[,']?000s?\b|thousand).*")


def read_table(sheet: Sheet, name: str, config: Config, findings: Findings) -> Table:
    grid, table = sheet.grid, Table(sheet.label, findings, decimal=config.decimal)
    header = find_header(grid, name, config.columns.get(name, {}))
    width, most = len(header.names), limits.ROWS_OF.get(name, limits.ROWS)
    body = _body(grid.rows, header, table)
    if len(body) > most or len(header.unread) > limits.COLUMNS:
        size = f"{len(body):,} rows and {width:,} columns"
        findings.fault(
            sheet.label, f"it has {size}. The limits are {most:,} and {limits.COLUMNS:,}."
        )
        return Table(sheet.label, findings, usable=False)
    _report_header(header, name, table)

    def column_at(place: int) -> list[Cell]:
        raw = (row[place] if place < len(row) else "" for row in body)
        return [
            c if isinstance(c, float) else unguard(c.strip()) if "'" in c else c.strip()
            for c in raw
        ]

    raw = {
        column: [column_at(place) for place in places] for column, places in header.places.items()
    }
    raw |= {column: [[value] * len(body)] for column, value in header.constants.items()}
    for column in raw:
        table.parts[column] = [header.names[place] for place in header.places.get(column, ())]
    table.unread = {header.names[place]: column_at(place) for place in header.unread}
    figures = [c for c in raw if isinstance(header.schema[c].kind, Number)]
    shown = {mark for column in figures for mark in numbers.survey(set(raw[column][0]))[0]}
    if table.decimal is None and len(shown) == 1:
        table.decimal = shown.pop()
    elif table.decimal is None and not shown and grid.delimiter == ",":
        table.decimal = "."
    for column, parts in raw.items():
        table.columns[column] = _combined(table, column, header.schema[column], parts)
    return table


def _body(rows: Sequence[Sequence[Cell]], header: Header, table: Table) -> list[Sequence[Cell]]:
    """Without blank rows, repeats of the header and a total. Fills `table.rows`."""
    body, top = [], rows[header.row] if rows else []
    width = max((place + 1 for place, name in enumerate(header.names) if name), default=0)
    for n in range(header.row + 1, len(rows)):
        row = rows[n]
        if row != top and any(isinstance(cell, float) or cell.strip() for cell in row):
            body.append(row)
            table.rows.append(n + 1)
            if len(row) > len(top) and any(str(cell).strip() for cell in row[width:]):
                message = (
                    "the row has more cells than the header. Quote cells that hold the separator."
                )
                table.findings.faults.append(Fault(table.label, n + 1, None, message, "long rows"))
    label = next((str(cell) for cell in body[-1] if str(cell).strip()), "") if body else ""
    if squeeze(label) in ("total", "totals", "sum", "grandtotal"):
        table.findings.warn(f"{table.label}: row {table.rows.pop()} is a total, and is left out.")
        body.pop()
    return body


def _report_header(header: Header, name: str, table: Table) -> None:
    unread = [header.names[place] for place in header.unread]
    problems = header.problems | dict.fromkeys(header.missing, "this column is missing. Add it, or")
    for column, problem in problems.items():
        example = (
            header.names[header.places[column][0]] if column in header.places else "its header"
        )
        advice = f'name it in {CONFIG}:\n    [{name}]\n    {column} = "{example}"'
        if name == "plan":
            advice = "start again from plan.csv."
        elif column not in header.places:
            advice += "  # or a number for every row" * isinstance(
                header.schema[column].kind, Number
            )
            advice += f"\n  Headers not in use: {listed(unread, 12)}." * bool(unread)
        table.findings.faults.append(
            Fault(table.label, header.row + 1, column, f"{problem} {advice}")
        )
        table.usable = False
    absent = {squeeze(column): column for column in header.schema if column not in header.places}
    for other in unread:
        if close := get_close_matches(squeeze(other[:100]), absent, 1, 0.8):
            table.findings.warn(
                f"{table.label}: column {other!r} is ignored. Did you mean {absent[close[0]]!r}?"
            )


def _combined(table: Table, name: str, column: Column, parts: list[list[Cell]]) -> list[Any]:
    if column.kind is cells.text or column.kind is cells.path:
        table.findings.numeric_ids.update(
            cells.text(c) for part in parts for c in part if isinstance(c, float)
        )
    if len(parts) == 1:
        return parse_column(table, name, column, parts[0])
    texts = list(zip(*([cells.text(cell) for cell in part] for part in parts), strict=True))
    if column.kind is cells.path:
        return texts
    table.pieces[name] = texts
    return parse_column(table, name, column, ["".join(pieces) for pieces in texts])


def parse_column(table: Table, name: str, column: Column, raw: list[Cell]) -> list[Any]:
    """Each distinct cell is parsed once."""
    if column.kind is cells.text and all(type(c) is str and c and c[0] != "=" for c in raw):
        return raw  # ids are mostly distinct, and hashing millions of them is what takes time
    distinct, parsed, refused = set(raw), dict[Cell, Any](), dict[Cell, str]()
    parse = _parser(table, name, column.kind, distinct)
    may_say_nothing = not column.required and column.kind is not cells.text
    blank = {
        c for c in distinct if c == "" or (may_say_nothing and str(c).lower() in NOTHING - {"nan"})
    }
    for cell in distinct - blank:
        try:
            parsed[cell] = parse(cell)
        except CellError as error:
            refused[cell] = str(error)
    if column.required and not column.may_be_blank:
        refused |= dict.fromkeys(blank, "the cell is empty. Fill it in, or remove the row.")
    for record, cell in enumerate(raw if refused or blank else ()):
        if cell in refused:
            table.fault(record, name, refused[cell])
        elif cell in blank:
            table.blanks.setdefault(name, []).append(record)
    return list(map(parsed.get, raw))


def _parser(
    table: Table, name: str, kind: Number | Callable[[Cell], Any], distinct: set[Cell]
) -> Callable[[Cell], Any]:
    header = table.header(name)
    unit = split_unit(header)[1]
    if kind is cells.utc_offset and MINUTES.get(unit) == 1 and ":" not in unit:
        return lambda cell: int(_bounded(Number(-840, 840, whole=True), ".", 1, cell))
    if (
        kind is cells.clock
        and distinct
        and all(re.fullmatch(r"[1-9]|1\d|2[0-4]", cells.text(c)) for c in distinct)
    ):
        table.findings.fault(
            table.label,
            f"column {header} could be hours, or minutes after midnight. Write times like 07:00.",
        )
    if not isinstance(kind, Number):
        return kind
    marks, currencies = numbers.survey(distinct)
    if len(currencies) > 1:
        table.findings.fault(
            table.label, f"column {header} mixes {listed(sorted(currencies))}. Use one currency."
        )
    mark = marks.pop() if len(marks) == 1 else None if marks else table.decimal
    return partial(_bounded, kind, mark, _scale(table, header, unit, kind, distinct, mark))


def _scale(
    table: Table, header: str, unit: str, kind: Number, distinct: set[Cell], mark: str | None
) -> float:
    if kind.units and unit and unit not in kind.units:
        table.findings.fault(
            table.label, f"column {header} has an unknown unit. Use {listed(list(kind.units))}."
        )
    if kind.units:
        return kind.units.get(unit, 1)
    if unit in ("%", "pct", "percent") and not any("%" in str(cell) for cell in distinct):
        try:
            if max((numbers.number(cell, mark) for cell in distinct - {""}), default=2) > 1:
                return 0.01
        except CellError:
            return 0.01
        table.findings.warn(
            f"{table.label}: column {header} has nothing above 1, so 1 is read as 100%."
        )
    return 1000 if _THOUSANDS.fullmatch(unit) else 1


def _bounded(kind: Number, mark: str | None, scale: float, cell: Cell) -> float:
    written = cells.text(cell)
    if kind.units is MINUTES and ":" in written:
        return cells.clock(cell).minute
    value = numbers.number(cell if isinstance(cell, float) else written, mark) * scale
    if not kind.least <= value <= kind.most:
        problem = "negative" if value < 0 == kind.least else "out of range"
        bounds = f"{kind.least:,.0f} to {kind.most:,.0f}"
        raise CellError(f"{written!r} is {problem}. Write a number from {bounds}.")
    if kind.whole and scale == 1 and value != round(value):
        raise CellError(f"{written!r} has a fraction. Write a whole number.")
    return round(value) if kind.whole else value
