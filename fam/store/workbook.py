"""Encode a result as an Excel workbook: a summary sheet, and then a sheet for each table."""

import io
import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import count
from typing import Any, NamedTuple

from fam.errors import InputNote
from fam.store.workbook_contents import describe_sheet, in_order
from fam.store.workbook_formats import TEXT, column_for, money_format
from fam.store.workbook_summary import MONEY, Figure, Overview
from fam.warning_log import warn

Sheet = tuple[list[str], list[list[Any]]]
"""A header and its rows."""
Styles = tuple[dict[str, Any], dict[str, Any]]

# Excel's limits. xlsxwriter drops what is past them without raising.
MAX_ROWS = 1_048_576
MAX_CELL_CHARACTERS = 32_767
_MAX_ROW_HEIGHT = 409  # points

_CREATED = datetime(1980, 1, 1)  # not the time of writing, so that equal results give equal files
_SUMMARY_WIDTHS = 40, 22, 74  # in characters: a label, its value and a note
_LINE_HEIGHT = 15  # points
_HEADING = {"bold": True, "bg_color": "#DDE6F0"}
_MAX_WIDTH_ON_ONE_PAGE = 270  # characters: a wider table would be printed too small to read
# For a column's cells and for its heading. The indents keep text clear of the number to its left,
# and a heading clear of its filter's button.
_TEXT_STYLES: Styles = {"align": "left", "indent": 1}, {"align": "left", "indent": 1}
_NUMBER_STYLES: Styles = {}, {"align": "right", "indent": 2}
_WRAPPED = {"text_wrap": True, "valign": "top", "num_format": TEXT}
_FIGURE_STYLES = (
    _WRAPPED,
    _WRAPPED | {"align": "right", "bold": True},
    _WRAPPED | {"align": "left", "indent": 1, "font_color": "#52606D"},
)


class _Part(NamedTuple):
    """A sheet with a table, or with as many of its rows as a sheet holds."""

    name: str
    description: str
    header: list[str]
    rows: list[list[Any]]


def workbook_bytes(tables: Mapping[str, Sheet], overview: Overview) -> bytes:
    """Return the content of an .xlsx file with the overview and the tables."""
    import xlsxwriter

    content, parts = io.BytesIO(), list(_within_limits(tables))
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        _SummarySheet(book).write(overview, parts)
        for part in parts:
            _write_table(book, part, overview.currency)
    return content.getvalue()


def _within_limits(tables: Mapping[str, Sheet]) -> Iterator[_Part]:
    """Yield the sheets, split if they have too many rows, and warn of cells that are too long."""
    room = MAX_ROWS - 1
    for name in in_order({name: rows for name, (_, rows) in tables.items()}):
        header, rows = tables[name]
        if any(isinstance(c, str) and len(c) > MAX_CELL_CHARACTERS for row in rows for c in row):
            warn(f"Sheet {name} has cells too long for Excel. {name}.csv has them whole.")
        if len(rows) > room:
            message = f"{name} has more rows than a sheet holds, and goes on in sheet {name}_2."
            warn(message, InputNote)
        yield _Part(name, describe_sheet(name) if rows else "No rows.", header, rows[:room])
        for part, first in zip(count(2), range(room, len(rows), room)):
            more = rows[first : first + room]
            yield _Part(f"{name}_{part}", f"More rows of {name}.", header, more)


def _write_table(book: Any, part: _Part, currency: str | None) -> None:
    sheet, header, rows = book.add_worksheet(part.name), part.header, part.rows
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(header) - 1)
    sheet.ignore_errors({"number_stored_as_text": f"A1:XFD{len(rows) + 1}"})  # as ids may be
    sheet.set_landscape()
    sheet.repeat_rows(0)
    columns = [column_for(h, [row[n] for row in rows], currency) for n, h in enumerate(header)]
    if sum(column.width for column in columns) <= _MAX_WIDTH_ON_ONE_PAGE:
        sheet.fit_to_pages(1, 0)
    formats = []
    for place, (name, column) in enumerate(zip(header, columns, strict=True)):
        style, heading = _TEXT_STYLES if column.number_format == TEXT else _NUMBER_STYLES
        formats.append(book.add_format(style | {"num_format": column.number_format}))
        sheet.set_column(place, place, column.width, formats[place])
        _write_text(sheet, 0, place, name, book.add_format(_HEADING | heading))
    for line, row in enumerate(rows, 1):
        for place, value in enumerate(row):
            if isinstance(value, str):
                _write_text(sheet, line, place, value, formats[place])
            elif value is not None:
                sheet.write_number(line, place, value, formats[place])


def _write_text(sheet: Any, line: int, place: int, text: str, cell_format: Any) -> None:
    """Write text as it is. `write` would make formulas and links of it."""
    if text.startswith("<r>"):  # xlsxwriter would take this for its own markup, and not escape it
        sheet.write_rich_string(line, place, text[0], text[1], text[2:], cell_format)
    else:
        sheet.write_string(line, place, text, cell_format)


class _SummarySheet:
    """The first sheet, which is written from the top down."""

    def __init__(self, book: Any):
        self._book, self._sheet, self._line = book, book.add_worksheet("summary"), 0
        self._sheet.hide_gridlines(2)
        self._sheet.set_landscape()
        self._sheet.fit_to_pages(1, 0)
        for place, width in enumerate(_SUMMARY_WIDTHS):
            self._sheet.set_column(place, place, width)

    def write(self, overview: Overview, parts: Sequence[_Part]) -> None:
        self._paragraph(overview.title, {"bold": True}, scale=1.5)
        for sentence in overview.sentences:
            self._paragraph(sentence, {})
        self._heading("Main figures")
        for figure in overview.figures:
            self._figure(figure, overview.currency)
        self._list("Warnings", overview.warnings, {"bg_color": "#FFF6E0"})
        self._list("Notes", overview.notes, {})
        self._heading("Sheets")
        for part in parts:
            self._sheet.write_url(self._line, 0, f"internal:'{part.name}'!A1", string=part.name)
            self._sheet.write_string(self._line, 1, part.description)
            self._line += 1

    def _heading(self, text: str) -> None:
        self._line += 1
        self._paragraph(text, _HEADING)

    def _list(self, heading: str, sentences: Sequence[str], style: Mapping[str, Any]) -> None:
        if sentences:
            self._heading(heading)
        for sentence in sentences:
            self._paragraph(sentence, style)

    def _paragraph(self, text: str, style: Mapping[str, Any], scale: float = 1) -> None:
        """Write text across all the columns, in a font that is `scale` times the usual size."""
        cell_format = self._book.add_format({**_WRAPPED, **style, "font_size": int(11 * scale)})
        self._set_height(scale * _lines(text, sum(_SUMMARY_WIDTHS) / scale))
        last = len(_SUMMARY_WIDTHS) - 1
        self._sheet.merge_range(self._line, 0, self._line, last, "", cell_format)
        _write_text(self._sheet, self._line, 0, text, cell_format)
        self._line += 1

    def _figure(self, figure: Figure, currency: str | None) -> None:
        label, value, number_format, note = figure
        texts = label, value if isinstance(value, str) else "", note
        self._set_height(max(map(_lines, texts, _SUMMARY_WIDTHS)))
        for place, (text, style) in enumerate(zip(texts, _FIGURE_STYLES, strict=True)):
            if text:
                _write_text(self._sheet, self._line, place, text, self._book.add_format(style))
        if not isinstance(value, str):
            number_format = money_format(currency) if number_format == MONEY else number_format
            style = {"num_format": number_format, "bold": True, "valign": "top"}
            self._sheet.write_number(self._line, 1, value, self._book.add_format(style))
        self._line += 1

    def _set_height(self, lines: float) -> None:
        """Set the row's height, as Excel doesn't fit it to the text of merged cells."""
        self._sheet.set_row(self._line, min(_LINE_HEIGHT * lines + 2, _MAX_ROW_HEIGHT))


def _lines(text: str, width: float) -> int:
    """Return the number of lines that wrapped text takes in a cell of this width."""
    return sum(math.ceil(len(line) / width) or 1 for line in text.split("\n"))
