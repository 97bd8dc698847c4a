"""Encode tables as the sheets of an Excel workbook."""

import io
import warnings
from collections.abc import Iterator, Mapping
from datetime import datetime
from itertools import count
from typing import Any

from fam.errors import InputNote, InputWarning

Sheet = tuple[list[str], list[list[Any]]]
"""A header and its rows."""

# Excel's limits. xlsxwriter drops what is past them without raising.
MAX_ROWS = 1_048_576
_CREATED = datetime(1980, 1, 1)  # not the time of writing, so that equal results give equal files
MAX_CELL_CHARACTERS = 32_767


def workbook_bytes(sheets: Mapping[str, Sheet]) -> bytes:
    """Return the content of an .xlsx file with these sheets, each with a bold and frozen header."""
    import xlsxwriter

    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"constant_memory": True}) as book:
        book.set_properties({"created": _CREATED})
        bold = book.add_format({"bold": True})
        for name, (header, rows) in _within_limits(sheets):
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            sheet.set_column(0, len(header) - 1, 14)
            for line, row in enumerate([header, *rows]):
                for place, value in enumerate(row):
                    if isinstance(value, str):  # `write` would make formulas and links of text
                        sheet.write_string(line, place, value, None if line else bold)
                    elif value is not None:
                        sheet.write_number(line, place, value)
    return content.getvalue()


def _within_limits(sheets: Mapping[str, Sheet]) -> Iterator[tuple[str, Sheet]]:
    """Yield the sheets, split if they have too many rows, and warn of cells that are too long."""
    room = MAX_ROWS - 1
    for name, (header, rows) in sheets.items():
        if any(isinstance(c, str) and len(c) > MAX_CELL_CHARACTERS for row in rows for c in row):
            message = f"Sheet {name} has cells too long for Excel. {name}.csv has them whole."
            warnings.warn(message, InputWarning, stacklevel=5)
        if len(rows) > room:
            message = f"{name} has more rows than a sheet holds, and goes on in sheet {name}_2."
            warnings.warn(message, InputNote, stacklevel=5)
        for part, first in zip(count(1), range(0, len(rows) or 1, room)):
            yield (f"{name}_{part}" if part > 1 else name), (header, rows[first : first + room])
