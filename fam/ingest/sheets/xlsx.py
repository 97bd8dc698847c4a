"""Read what python-calamine doesn't report of an .xlsx file (ECMA-376, part 1, chapter 18)."""

import posixpath
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from fam.ingest.sheets.grid import Markup, Place
from fam.ingest.sheets.size_checks import check_sheet_size, check_text_size, check_unpacked_size
from fam.tables import limits

WORKBOOK = "xl/workbook.xml"

_STYLES = "xl/styles.xml"
_CHUNK_BYTES = 2**22
# A cell with content beyond column Z or row 9999.
_FAR_CELL = re.compile(rb"""r=["'](?:([A-Z]{2,3})(\d+)|[A-Z](\d{5,}))["'][^<>]{0,200}(?<!/)>""")
# A formula, a hidden row or column, or an error value.
_HAS_MARKUP = re.compile(rb"""[<:]f[ />]|hidden=["'][1t]|t=["']e["']""")
_TRUE = "1", "true"


def check_size(archive: ZipFile) -> None:
    """Scan the archive in chunks, and refuse a workbook that would not fit in memory."""
    unpacked = longest_text = text_cells = 0
    for part in archive.infolist():
        part.file_size = limits.FILE_BYTES + _CHUNK_BYTES  # the stated size may be false
        width, height = 26, 9999
        tail = b""  # chunks overlap, so that no tag is cut in two
        with archive.open(part) as stream:
            while chunk := stream.read(_CHUNK_BYTES):
                unpacked += len(chunk)
                check_unpacked_size(unpacked)
                chunk, tail = tail + chunk, chunk[-300:]
                for letters, row, other_row in _FAR_CELL.findall(chunk):
                    height = max(height, int((row or other_row)[:9]))
                    width = max(width, _column_number(letters.decode()))
                text_cells += chunk.count(b't="s"')
                if "sharedStrings" in part.filename:
                    longest_text = max(longest_text, *map(len, chunk.split(b"</si>")))
        check_sheet_size(height, width)
    check_text_size(longest_text * text_cells)


class Book:
    """The date system and the markup of an .xlsx workbook."""

    def __init__(self, archive: ZipFile):
        self._archive = archive
        root = fromstring(archive.read(WORKBOOK))
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._parts = {
            sheet.get("name"): posixpath.join("/xl", targets[link]).lstrip("/")
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        self.in_1904 = _is_set(root, "{*}workbookPr", "date1904")
        self._asks_to_recalculate = _is_set(root, "{*}calcPr", "fullCalcOnLoad")
        self._struck_styles = _find_struck_styles(archive)

    def markup(self, name: str) -> Markup:
        """Return a sheet's hidden and struck-through cells, and its formulas without a value."""
        markup = Markup()
        part = posixpath.normpath(self._parts[name])
        if not (self._struck_styles or _HAS_MARKUP.search(self._archive.read(part))):
            return markup
        row = -1
        formulas: dict[Place, str] = {}
        for _, element in iterparse(self._archive.open(part)):
            tag = element.tag.rpartition("}")[2]
            if tag == "col" and element.get("hidden") in _TRUE:
                last = min(int(element.get("max", 0)), 2 * limits.COLUMNS)
                markup.hidden_columns.update(range(int(element.get("min", 1)) - 1, last))
            elif tag == "row":
                row = int(element.get("r", row + 2)) - 1
                if element.get("hidden") in _TRUE:
                    markup.hidden_rows.add(row)
                for column, cell in _with_columns(element):
                    _read_formula(cell, (row, column), markup, formulas)
                    if cell.get("s", "0") in self._struck_styles and len(cell):
                        markup.struck.setdefault(row, set()).add(column)
                element.clear()
        # A program that can't compute formulas writes 0 for each, and asks Excel to compute them.
        if self._asks_to_recalculate and set(formulas.values()) == {"0"}:
            markup.uncomputed += formulas
        return markup


def _find_struck_styles(archive: ZipFile) -> set[str]:
    """Return the numbers of the cell styles whose font is struck through."""
    if _STYLES not in archive.namelist() or b"strike" not in (styles := archive.read(_STYLES)):
        return set()
    root = fromstring(styles)
    fonts = {
        str(n)
        for n, font in enumerate(root.iterfind("{*}fonts/{*}font"))
        if any(mark.get("val", "1") in _TRUE for mark in font.iterfind("{*}strike"))
    }
    formats = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {str(n) for n, style in formats if style.get("fontId") in fonts}


def _with_columns(cells: Element) -> Iterator[tuple[int, Element]]:
    """Yield each cell of a row with its column. A cell without an address follows the last."""
    column = -1
    for cell in cells:
        letters = cell.get("r", "").rstrip("0123456789")
        column = _column_number(letters) - 1 if letters else column + 1
        yield column, cell


def _read_formula(cell: Element, place: Place, markup: Markup, values: dict[Place, str]) -> None:
    """Record a formula's error or missing value in `markup`, or else its value in `values`."""
    if cell.get("t") == "e":
        markup.broken.append(place)
    elif any(child.tag.endswith("}f") for child in cell):
        value = cell.findtext("{*}v")
        if value is not None and (value or cell.get("t") == "str"):
            values[place] = value
        elif cell.find("{*}is") is None:  # an inline string is a value too
            markup.uncomputed.append(place)


def _is_set(root: Element, path: str, attribute: str) -> bool:
    return any(element.get(attribute) in _TRUE for element in root.iterfind(path))


def _column_number(letters: str) -> int:
    """Convert a column's letters to its number: A is 1 and AA is 27."""
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))
