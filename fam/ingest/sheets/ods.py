"""Read what python-calamine doesn't report of an .ods file (OpenDocument 1.2, chapter 9)."""

from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from fam.ingest.sheets.grid import Markup
from fam.ingest.sheets.size_checks import check_sheet_size, check_text_size
from fam.tables import limits

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"


class Book:
    """The date system and the markup of an .ods workbook.

    It also refuses a workbook that would not fit in memory. That takes a full scan, because one XML
    element can stand for a million repeated rows.
    """

    def __init__(self, archive: ZipFile):
        self.in_1904 = False
        self._markups: dict[str, Markup] = {}
        struck: set[str | None] = set()
        sheet = _Sheet(struck)
        for _, element in iterparse(archive.open("content.xml")):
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
                self._markups[element.get(f"{_TABLE}name", "")] = sheet.markup
                sheet = _Sheet(struck)

    def markup(self, name: str) -> Markup:
        """Return the markup of the sheet with this name."""
        return self._markups[name]


class _Sheet:
    """Collects one sheet's markup and size from its column and row elements, in order."""

    def __init__(self, struck_styles: set[str | None]) -> None:
        self.markup = Markup()
        self._struck_styles = struck_styles
        self._row = self._column = self._width = self._text_size = 0

    def add_columns(self, element: Element) -> None:
        first = self._column
        self._column += _count(element, "columns-repeated")
        if _is_hidden(element):
            self.markup.hidden_columns.update(range(first, min(self._column, 2 * limits.COLUMNS)))

    def add_rows(self, element: Element) -> None:
        rows = range(self._row, self._row + _count(element, "rows-repeated"))
        self._row = rows.stop
        columns = range(0)
        for cell in element:
            columns = range(columns.stop, columns.stop + _count(cell, "columns-repeated"))
            if len(cell) or cell.get(_TYPE) or cell.get(f"{_TABLE}formula"):
                self._width = max(self._width, columns.stop)
                self._text_size += len(rows) * len(columns) * sum(map(len, cell.itertext()))
                check_sheet_size(rows.stop, self._width)
                check_text_size(self._text_size)
                self._add_cells(cell, rows, columns)
                if _is_hidden(element):
                    self.markup.hidden_rows.update(rows)

    def _add_cells(self, cell: Element, rows: range, columns: range) -> None:
        places = ((row, column) for row in rows for column in columns)
        down, across = _count(cell, "rows-spanned") - 1, _count(cell, "columns-spanned") - 1
        if down or across:
            first = rows.start, columns.start
            self.markup.merged.append((first, (first[0] + down, first[1] + across)))
        if cell.get(f"{_TABLE}style-name") in self._struck_styles:
            for row in rows:
                self.markup.struck.setdefault(row, set()).update(columns)
        if cell.get(_CALC_TYPE) == "error":
            self.markup.broken += places
        elif cell.get(f"{_TABLE}formula") and not cell.get(_TYPE) and not len(cell):
            self.markup.uncomputed += places


def _count(element: Element, what: str) -> int:
    """Return how many rows or columns an element repeats or spans."""
    count = int(element.get(f"{_TABLE}number-{what}", 1))
    if count < 1 and what.endswith("repeated"):  # calamine would skip the element
        raise ValueError(f"{what} must be positive")
    return max(count, 1)


def _strikes_through(properties: Element) -> bool:
    return properties.get(f"{_STYLE}text-line-through-style", "none") != "none"


def _is_hidden(element: Element) -> bool:
    return element.get(f"{_TABLE}visibility", "visible") != "visible"
