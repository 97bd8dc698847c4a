"""Delimited text in any encoding."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

from fam.ingest.sheets.grid import Grid, UnreadableError
from fam.ingest.vocabulary import schedule_headers
from fam.tables import limits
from fam.text import squeeze

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|,"  # in a tie the first wins: a comma may be a decimal mark
_SAMPLE = 60


class TooManyRowsError(UnreadableError):
    pass


def marked_encoding(content: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if marked is None and (head := content[:400]).count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def decode(content: bytes, encoding: str | None, warn: Callable[[str], object]) -> str:
    """A byte-order mark or valid UTF-8 decides. `encoding` is for the other files."""
    marked = marked_encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeError as error:
        if marked:
            raise UnreadableError(f"is not sound {marked}. Save it again as UTF-8.") from error
        text = _decode_legacy(content, encoding, warn)
    if "\0" in text.rstrip("\0"):
        raise UnreadableError("is not a text file. Save it as CSV, or name a workbook .xlsx.")
    text = text.rstrip("\0\x1a")
    return (
        text if text.isascii() else unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text))
    )


def encoding_of(start: bytes, encoding: str | None) -> str:
    """Of a file that is too long to decode at once."""
    if marked := marked_encoding(start):
        return marked
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeError:
        try:
            return codecs.lookup(encoding or _guess_code_page(start)).name
        except LookupError:
            raise UnreadableError(f"is neither UTF-8 nor {encoding}. Save it as UTF-8.") from None
    return "utf-8"


def _decode_legacy(content: bytes, encoding: str | None, warn: Callable[[str], object]) -> str:
    chosen = encoding or _guess_code_page(content)
    try:
        text = content.decode(chosen)
    except (UnicodeError, LookupError):
        raise UnreadableError(f"is neither UTF-8 nor {chosen}. Save it as UTF-8.") from None
    if encoding is None:
        warn(
            f'is not UTF-8, and was read as {chosen}. If that is wrong, put encoding = "..." '
            "in instance.toml."
        )
    return text


def _guess_code_page(content: bytes) -> str:
    # Lone accents are too few for statistics, and nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = (line for line in io.BytesIO(content) if not line.isascii())
    # Short Chinese text is sound Korean too. Of equals the first is the likeliest.
    matches = from_bytes(b"".join(islice(lines, 2000)))
    best = max(matches, key=lambda match: _known_headers(str(match)), default=None)
    return best.encoding if best else "cp1252"


def _known_headers(text: str) -> int:
    foreign = {squeeze(cell) for cell in re.split(r"[\t;|,\n]", text[:5000]) if not cell.isascii()}
    return len(foreign & schedule_headers())


def split_rows(text: str, most: int = limits.ROWS) -> Grid:
    lines = max(text.count("\n"), text.count("\r"))
    filled = islice(re.finditer(r"\w[^\r\n]*", text), most + _SAMPLE, None)
    if lines > limits.ROWS or (lines > most + _SAMPLE and any(filled)):
        raise TooManyRowsError(f"has over {most:,} rows, which is the limit.")
    delimiter = find_delimiter(text[:100_000])
    rows: list[list[str]] = []
    try:
        rows.extend(_reader(text, delimiter, strict=True))
    except csv.Error as error:
        # A space after a closing quote is harmless. An open quote swallows rows.
        failure = UnreadableError(f"has a stray quote or too long a cell ({error}).", len(rows) + 1)
        try:
            rows = list(_reader(text, delimiter, strict=False))
        except csv.Error:
            raise failure from None
        if any("\n" in cell or "\r" in cell for row in rows for cell in row):
            raise failure from None
    return Grid(rows, delimiter)


def split_start(start: bytes, encoding: str | None) -> Grid:
    """The first rows, to see what a file holds. The last may be cut short."""
    text = start.decode(encoding_of(start, encoding), "replace").replace("\0", "")
    delimiter = find_delimiter(text[:100_000])
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(_reader(text, delimiter, strict=False))
    return Grid(rows, delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    return row_reader(io.StringIO(text, newline=""), delimiter, strict)


def row_reader(lines: Iterable[str], delimiter: str, strict: bool) -> Any:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def find_delimiter(sample: str) -> str:
    """The one declared, or that splits some line, as a rule the header, into most words."""
    if declared := re.match(r'"?sep=([,;|\t])', sample):
        return declared[1]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = list(islice(_reader(sample, delimiter, strict=False), _SAMPLE))
        words = (
            sum(bool(re.fullmatch(r"[^\d,;|\t][^,;|\t]*", cell)) for cell in row) for row in rows
        )
        return max(words, default=0), sum(len(row) > 1 for row in rows)

    return max((mark for mark in _DELIMITERS if mark in sample), key=merit, default=",")
