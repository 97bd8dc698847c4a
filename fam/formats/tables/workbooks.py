"""Excel workbooks. Numbers stay numbers; times and dates become the text that means the same."""

import io
import re
import zipfile
import zlib
from collections.abc import Callable
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Any, TypeVar

from fam.formats.tables import limits
from fam.formats.tables.cells import Cell
from fam.formats.tables.text_files import UnreadableError

T = TypeVar("T")

_CHUNK = 2**22
_TEXT_BYTES = 4e9  # the longest shared text, were every text cell to repeat it
_FAR_CELL = re.compile(rb"""r=["'](?:([A-Z]{2,3})(\d+)|[A-Z](\d{5,}))["'][^<>]{0,200}(?<!/)>""")
_ERROR_CELL = re.compile(rb'<c r="([A-Z]+\d+)"[^<>]{0,200} t="e"')
_TOO_LARGE = f"unpacks to over {limits.FILE_BYTES >> 20} MB, which is the limit."


def open_workbook(
    content: bytes, warn: Callable[[str], object]
) -> dict[str, Callable[[], list[list[Cell]]]]:
    """For each sheet, a function that reads it."""
    from python_calamine import CalamineWorkbook

    if not content.startswith(b"\xd0\xcf"):  # the old format is neither packed nor large
        _inspect(content, warn)
    book = _guarded(lambda: CalamineWorkbook.from_filelike(io.BytesIO(content)))
    return {name: partial(_guarded, partial(_rows, book, name)) for name in book.sheet_names}


def _guarded(read: Callable[[], T]) -> T:
    try:
        return read()
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in the Rust parser is no Exception
        raise UnreadableError(f"can't be read as a workbook ({error}). Save it again.") from None


def _inspect(content: bytes, warn: Callable[[str], object]) -> None:
    """The parser holds a sheet as a full rectangle, so measure everything first."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if "xl/workbook.xml" not in archive.namelist():
                raise zipfile.BadZipFile
            if sum(part.file_size for part in archive.infolist()) > limits.FILE_BYTES:
                raise UnreadableError(_TOO_LARGE)
            unpacked = longest = texts = 0
            for part in archive.infolist():
                part.file_size = limits.FILE_BYTES + _CHUNK  # the stated size may be false
                width, height, tail = 26, 9999, b""
                with archive.open(part) as stream:
                    while chunk := stream.read(_CHUNK):
                        if (unpacked := unpacked + len(chunk)) > limits.FILE_BYTES:
                            raise UnreadableError(_TOO_LARGE)
                        chunk, tail = tail + chunk, chunk[-300:]
                        for letters, row, other_row in _FAR_CELL.findall(chunk):
                            height = max(height, int((row or other_row)[:9]))
                            width = max(width, _column_number(letters))
                        texts += chunk.count(b't="s"')
                        if "sharedStrings" in part.filename:
                            longest = max(longest, *map(len, chunk.split(b"</si>")))
                        elif b't="e"' in chunk and (broken := _ERROR_CELL.search(chunk)):
                            warn(
                                f"has formula errors, such as in cell {broken[1].decode()}. "
                                "They are read as empty."
                            )
                if width * height > limits.SHEET_CELLS:
                    raise UnreadableError(
                        f"has a sheet that spans {height:,} rows and {width:,} columns. "
                        "The limit is "
                        f"{limits.SHEET_CELLS:,} cells. Delete stray cells."
                    )
            if longest * texts > _TEXT_BYTES:
                raise UnreadableError("may repeat a very long text in many cells. Shorten it.")
    except UnreadableError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError):
        raise UnreadableError("is no sound Excel workbook. Save it again as .xlsx.") from None


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _rows(book: Any, name: str) -> list[list[Cell]]:
    rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    return [[c if type(c) in (str, float) else _cell(c) for c in row] for row in rows]


def _cell(value: object) -> Cell:
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int):
        return float(value)
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, date) and value.year <= 1900:  # Excel's way to hold 24:00 and later
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        value = moment - datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        hours, minutes = divmod(round(abs(value.total_seconds()) / 60), 60)
        return f"{'-' * (value.days < 0)}{hours:02}:{minutes:02}"
    if isinstance(value, datetime):
        return (value + timedelta(seconds=30)).isoformat(" ", "minutes")
    return str(value)
