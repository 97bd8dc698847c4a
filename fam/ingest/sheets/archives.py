"""Read a text table that is still in the zip file in which it was downloaded."""

import lzma
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import IO
from zipfile import BadZipFile, ZipFile, ZipInfo

from fam.ingest.sheets.grid import UnreadableError
from fam.ingest.vocabulary import WORDS
from fam.tables import limits
from fam.text import squeeze

TEXT_FILES = ".csv", ".tsv", ".txt", ".tab"
# What zipfile and its decompressors raise. RuntimeError is for passwords and unknown methods.
_ZIP_ERRORS = BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeError


def is_zip(name: str) -> bool:
    """Return whether a file is named like a zip file."""
    return name.lower().endswith(".zip")


@contextmanager
def unzipped(file: IO[bytes], most_bytes: int) -> Iterator[IO[bytes]]:
    """Open the only table in a zip file, which may unpack to at most `most_bytes`."""
    try:
        with ZipFile(file) as archive:
            if len(tables := _tables_in(archive)) != 1:
                held = "several tables" if tables else "no text table"
                raise UnreadableError(f"is an archive with {held}. Unpack it.")
            if tables[0].file_size > most_bytes:  # zipfile never reads past the stated size
                raise UnreadableError(f"unpacks to over {most_bytes >> 20:,} MB, the limit.")
            with archive.open(tables[0]) as table:
                yield table
    except _ZIP_ERRORS:
        raise UnreadableError(
            "is a damaged or encrypted archive. Download it again, or unpack it."
        ) from None


def stands_for_a_table(path: Path) -> bool:
    """Return whether a zip file in a folder holds one table that isn't also unpacked beside it.

    A damaged one counts, so that it is reported.
    """
    with suppress(OSError, *_ZIP_ERRORS), ZipFile(path) as archive:
        tables = _tables_in(archive)
        return len(tables) == 1 and not _is_unpacked(tables[0], path.parent)
    return True


def _tables_in(archive: ZipFile) -> list[ZipInfo]:
    """Return the text files in an archive, without hidden ones and descriptions of the data."""
    paths = {member: PurePosixPath(member.filename) for member in archive.infolist()}
    return [
        member
        for member, path in paths.items()
        if path.suffix.lower() in TEXT_FILES
        and not path.name.startswith(".")
        and squeeze(path.stem) not in WORDS["documentation"]
    ]


def _is_unpacked(member: ZipInfo, folder: Path) -> bool:
    """Return whether the folder has a file with the member's name and contents."""
    copy = folder / PurePosixPath(member.filename).name
    same_size = copy.is_file() and copy.stat().st_size == member.file_size <= limits.FILE_BYTES
    return same_size and zlib.crc32(copy.read_bytes()) == member.CRC
