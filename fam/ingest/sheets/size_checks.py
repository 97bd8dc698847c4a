"""Refuse workbooks that would not fit in memory, before the parser loads them."""

from fam.ingest.sheets.grid import UnreadableError
from fam.tables import limits

_MAX_TEXT_BYTES = 4e9


def check_unpacked_size(size: int) -> None:
    """Check the number of bytes that a workbook's archive unpacks to."""
    if size > limits.FILE_BYTES:
        raise UnreadableError(f"unpacks to over {limits.FILE_BYTES >> 20} MB, which is the limit.")


def check_sheet_size(height: int, width: int) -> None:
    """Check the size of a sheet, which the parser holds as a full rectangle of cells."""
    if height * width > limits.SHEET_CELLS:
        raise UnreadableError(
            f"has a sheet that spans {height:,} rows and {width:,} columns. The limit is "
            f"{limits.SHEET_CELLS:,} cells. Delete stray cells."
        )


def check_text_size(size: int) -> None:
    """Check the size of all text, once each cell has its own copy of a shared string."""
    if size > _MAX_TEXT_BYTES:
        raise UnreadableError("may repeat a very long text in many cells. Shorten it.")
