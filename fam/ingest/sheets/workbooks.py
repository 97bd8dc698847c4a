"""Read the sheets of Excel and OpenDocument workbooks as grids."""

import io
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, TypeVar
from xml.etree.ElementTree import ParseError

from fam.ingest.cells.plain import UNCOMPUTED
from fam.ingest.cells.typed import Cell, as_cell
from fam.ingest.sheets import ods, xlsx
from fam.ingest.sheets.grid import Grid, Markup, UnreadableError, cell_name
from fam.ingest.sheets.size_checks import check_unpacked_size

T = TypeVar("T")
Warn = Callable[[str], object]


class Tab(NamedTuple):
    """One sheet of a workbook. `read` takes a function to call with warnings."""

    name: str
    hidden: bool
    read: Callable[[Warn], Grid]


def open_workbook(content: bytes) -> list[Tab]:
    """Return a workbook's sheets, without reading their cells yet."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # An old .xls file needs no checks: it isn't compressed, and only Excel writes formulas in it.
    package = None if content.startswith(b"\xd0\xcf") else _open_package(content)
    book = _catch_parser_errors(lambda: CalamineWorkbook.from_filelike(io.BytesIO(content)))
    load = partial(book.get_sheet_by_name, load_merged_cells=_calamine_reads_merges(package))

    def read(name: str, warn: Warn) -> Grid:
        return _catch_parser_errors(lambda: _grid(load(name), package, warn))

    return [
        Tab(sheet.name, sheet.visible != SheetVisibleEnum.Visible, partial(read, sheet.name))
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    ]


def _calamine_reads_merges(package: xlsx.Book | ods.Book | None) -> bool:
    """It refuses to for an .ods file, whose merged ranges are in our own markup."""
    return not isinstance(package, ods.Book)


def _catch_parser_errors(read: Callable[[], T]) -> T:
    """Call `read`, and turn any failure of the parser into an `UnreadableError`."""
    try:
        return read()
    except (KeyboardInterrupt, SystemExit, Warning):  # none of these is the file's fault
        raise
    except BaseException as error:  # a panic in the Rust parser is not an `Exception`
        raise UnreadableError(f"can't be read as a workbook ({error}). Save it again.") from None


def _open_package(content: bytes) -> xlsx.Book | ods.Book:
    """Open the zip archive of an .xlsx or .ods file, and check that it is of a safe size."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        check_unpacked_size(sum(part.file_size for part in archive.infolist()))
        if xlsx.WORKBOOK not in archive.namelist():
            return ods.Book(archive)
        xlsx.check_size(zipfile.ZipFile(io.BytesIO(content)))  # it alters the archive object
        return xlsx.Book(archive)
    except UnreadableError:
        raise
    except (
        *(zipfile.BadZipFile, zlib.error, ParseError),
        *(EOFError, OSError, ValueError, RuntimeError, LookupError, OverflowError),
    ):
        raise UnreadableError("is no sound workbook. Save it again as .xlsx.") from None


def _grid(sheet: Any, package: xlsx.Book | ods.Book | None, warn: Warn) -> Grid:
    """Return a sheet's cells, with failed formulas marked and merged ranges filled in."""
    values = sheet.to_python(skip_empty_area=False)
    rows = [[c if type(c) in (str, float) else as_cell(c) for c in row] for row in values]
    markup = package.markup(sheet.name) if package else Markup()
    if markup.broken:
        warn(
            f"has formula errors, such as in cell {cell_name(markup.broken[0])}. They are read as "
            "empty."
        )
    for places, value in ((markup.broken, ""), (markup.uncomputed, UNCOMPUTED)):
        for row, column in places:
            rows += [[] for _ in range(row + 1 - len(rows))]
            rows[row] += [""] * (column + 1 - len(rows[row]))
            rows[row][column] = value
    if _calamine_reads_merges(package):
        markup.merged += sheet.merged_cell_ranges
    _fill_merged(rows, markup)
    in_1904 = bool(package and package.in_1904)
    return Grid(rows, "", markup.hidden_rows, markup.hidden_columns, in_1904, struck=markup.struck)


def _fill_merged(rows: list[list[Cell]], markup: Markup) -> None:
    """Copy the value of each merged range to all of its cells.

    A row with no value of its own stays blank: the merge only makes the row above it taller.
    """
    if not markup.merged:
        return
    filled = [any(cell != "" for cell in row) for row in rows]
    for (top, left), (bottom, right) in markup.merged:
        if top < len(rows) and left < len(rows[top]):
            for n in filter(filled.__getitem__, range(top, min(bottom + 1, len(rows)))):
                width = len(rows[n][left : right + 1])
                rows[n][left : right + 1] = [rows[top][left]] * width
