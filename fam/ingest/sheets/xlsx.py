"""What the parser of values doesn't tell of an .xlsx file (ECMA-376, part 1, chapter 18)."""

import posixpath
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from fam.ingest.sheets.grid import Markup, Place, UnreadableError
from fam.tables import limits

WORKBOOK, _STYLES = "xl/workbook.xml", "xl/styles.xml"

_CHUNK = 2**22
_TEXT_BYTES = 4e9  # the longest shared text, were every text cell to repeat it
_FAR_CELL = re.compile(rb"""r=["'](?:([A-Z]{2,3})(\d+)|[A-Z](\d{5,}))["'][^<>]{0,200}(?<!/)>""")
_MARKED = re.compile(rb"""[<:]f[ />]|hidden=["'][1t]|t=["']e["']""")
_YES = "1", "true"


def measure(archive: ZipFile) -> None:
    """The parser holds a sheet as a full rectangle, so refuse first what wouldn't fit."""
    unpacked = longest = texts = 0
    for part in archive.infolist():
        part.file_size = limits.FILE_BYTES + _CHUNK  # the stated size may be false
        width, height, tail = 26, 9999, b""
        with archive.open(part) as stream:
            while chunk := stream.read(_CHUNK):
                refuse_unpacked(unpacked := unpacked + len(chunk))
                chunk, tail = tail + chunk, chunk[-300:]
                for letters, row, other_row in _FAR_CELL.findall(chunk):
                    height = max(height, int((row or other_row)[:9]))
                    width = max(width, _column_number(letters.decode()))
                texts += chunk.count(b't="s"')
                if "sharedStrings" in part.filename:
                    longest = max(longest, *map(len, chunk.split(b"</si>")))
        refuse_span(height, width)
    refuse_repeated_text(longest * texts)


def refuse_unpacked(size: int) -> None:
    if size > limits.FILE_BYTES:
        raise UnreadableError(f"unpacks to over {limits.FILE_BYTES >> 20} MB, which is the limit.")


def refuse_span(height: int, width: int) -> None:
    if height * width > limits.SHEET_CELLS:
        raise UnreadableError(
            f"has a sheet that spans {height:,} rows and {width:,} columns. The limit is "
            f"{limits.SHEET_CELLS:,} cells. Delete stray cells."
        )


def refuse_repeated_text(size: int) -> None:
    if size > _TEXT_BYTES:
        raise UnreadableError("may repeat a very long text in many cells. Shorten it.")


class Book:
    def __init__(self, archive: ZipFile):
        self._archive, root = archive, fromstring(archive.read(WORKBOOK))
        links = fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._parts = {
            sheet.get("name"): posixpath.join("/xl", targets[link]).lstrip("/")
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        self.in_1904 = _says(root, "{*}workbookPr", "date1904")
        self._stale = _says(root, "{*}calcPr", "fullCalcOnLoad")
        self._struck = _struck_styles(archive)

    def markup(self, name: str) -> Markup:
        markup, part = Markup(), posixpath.normpath(self._parts[name])
        if not (self._struck or _MARKED.search(self._archive.read(part))):
            return markup
        row, formulas = -1, dict[Place, str]()
        for _, element in iterparse(self._archive.open(part)):
            tag = element.tag.rpartition("}")[2]
            if tag == "col" and element.get("hidden") in _YES:
                last = min(int(element.get("max", 0)), 2 * limits.COLUMNS)
                markup.hidden_columns.update(range(int(element.get("min", 1)) - 1, last))
            elif tag == "row":
                row = int(element.get("r", row + 2)) - 1
                if element.get("hidden") in _YES:
                    markup.hidden_rows.add(row)
                for column, cell in _numbered(element):
                    _read_formula(cell, (row, column), markup, formulas)
                    if cell.get("s", "0") in self._struck and len(cell):
                        markup.struck.setdefault(row, set()).add(column)
                element.clear()
        # A program that can't compute formulas writes 0 for each, and asks Excel to compute them.
        if self._stale and set(formulas.values()) == {"0"}:
            markup.uncomputed += formulas
        return markup


def _struck_styles(archive: ZipFile) -> set[str]:
    if _STYLES not in archive.namelist() or b"strike" not in (styles := archive.read(_STYLES)):
        return set()
    root = fromstring(styles)
    fonts = {
        str(n)
        for n, font in enumerate(root.iterfind("{*}fonts/{*}font"))
        if any(mark.get("val", "1") in _YES for mark in font.iterfind("{*}strike"))
    }
    formats = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
    return {str(n) for n, style in formats if style.get("fontId") in fonts}


def _numbered(cells: Element) -> Iterator[tuple[int, Element]]:
    column = -1
    for cell in cells:
        letters = cell.get("r", "").rstrip("0123456789")
        column = _column_number(letters) - 1 if letters else column + 1
        yield column, cell


def _read_formula(cell: Element, place: Place, markup: Markup, values: dict[Place, str]) -> None:
    if cell.get("t") == "e":
        markup.broken.append(place)
    elif any(child.tag.endswith("}f") for child in cell):
        value = cell.findtext("{*}v")
        if value is None or (not value and cell.get("t") != "str"):
            markup.uncomputed += [place] * (cell.find("{*}is") is None)
        else:
            values[place] = value


def _says(root: Element, path: str, attribute: str) -> bool:
    return any(element.get(attribute) in _YES for element in root.iterfind(path))


def _column_number(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters)))
