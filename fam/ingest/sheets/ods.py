"""What the parser of values doesn't tell of an .ods file (OpenDocument 1.2, chapter 9)."""

from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from fam.ingest.sheets.grid import Markup
from fam.ingest.sheets.xlsx import refuse_repeated_text, refuse_span
from fam.tables import limits

CONTENT = "content.xml"

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class Book:
    """Refuses what wouldn't fit in memory: one element can stand for a million rows."""

    def __init__(self, archive: ZipFile):
        self.in_1904, self._markups, struck = False, dict[str, Markup](), set[str | None]()
        sheet = _Sheet(struck)
        for _, element in iterparse(archive.open(CONTENT)):
            tag = element.tag.removeprefix(_TABLE)
            if tag == "null-date":
                self.in_1904 = element.get(f"{_TABLE}date-value", "").startswith("1904")
            elif tag == f"{_STYLE}style" and any(map(_strikes_through, element)):
                struck.add(element.get(f"{_STYLE}name", ""))
            elif tag == "table-column":
                sheet.add_columns(element)
            elif tag == "table-row":
                sheet.add_rows(element)
                element.clear()
            elif tag == "table":
                self._markups[element.get(f"{_TABLE}name", "")], sheet = (
                    sheet.markup,
                    _Sheet(struck),
                )

    def markup(self, name: str) -> Markup:
        return self._markups[name]


class _Sheet:
    def __init__(self, struck_styles: set[str | None]) -> None:
        self.markup, self._struck_styles = Markup(), struck_styles
        self._row = self._column = self._width = self._text = 0

    def add_columns(self, element: Element) -> None:
        first, self._column = self._column, self._column + _count(element, "columns-repeated")
        if _is_hidden(element):
            self.markup.hidden_columns.update(range(first, min(self._column, 2 * limits.COLUMNS)))

    def add_rows(self, element: Element) -> None:
        rows, end = range(self._row, self._row + _count(element, "rows-repeated")), 0
        self._row = rows.stop
        for cell in element:
            columns = range(end, end := end + _count(cell, "columns-repeated"))
            if len(cell) or cell.get(_TYPE) or cell.get(f"{_TABLE}formula"):
                self._width = max(self._width, end)
                self._text += len(rows) * len(columns) * sum(map(len, cell.itertext()))
                refuse_span(rows.stop, self._width)
                refuse_repeated_text(self._text)
                self._add_cells(cell, rows, columns)
                if _is_hidden(element):
                    self.markup.hidden_rows.update(rows)

    def _add_cells(self, cell: Element, rows: range, columns: range) -> None:
        places = ((row, column) for row in rows for column in columns)
        down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
        if down or across:
            first = rows.start, columns.start
            self.markup.merged.append((first, (first[0] + down, first[1] + across)))
        for row in rows if cell.get(f"{_TABLE}style-name") in self._struck_styles else ():
            self.markup.struck.setdefault(row, set()).update(columns)
        if cell.get(_CALC_TYPE) == "error":
            self.markup.broken += places
        elif cell.get(f"{_TABLE}formula") and not cell.get(_TYPE) and not len(cell):
            self.markup.uncomputed += places


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _strikes_through(properties: Element) -> bool:
    return properties.get(f"{_STYLE}text-line-through-style", "none") != "none"


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
