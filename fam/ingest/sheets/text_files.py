"""Read delimited text files, whatever their encoding and delimiter."""

import codecs
import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

from fam.ingest.sheets.grid import Grid, UnreadableError
from fam.ingest.vocabulary import schedule_headers
from fam.tables import limits
from fam.text import squeeze

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DELIMITERS = "\t;|,"  # in a tie the first wins: a comma may be a decimal mark
_SAMPLE_ROWS = 60  # rows that may hold titles and the header


class TooManyRowsError(UnreadableError):
    """A file is over the limit on rows or bytes."""


def _unicode_encoding(content: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or UTF-16 if many bytes are zero."""
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    if marked is None and (head := content[:400]).count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return marked


def decode(content: bytes, encoding: str | None, warn: Callable[[str], object]) -> str:
    """Decode a whole file. `encoding` applies only if it has no byte-order mark and isn't UTF-8."""
    marked = _unicode_encoding(content)
    try:
        text = content.decode(marked or "utf-8")
    except UnicodeError as error:
        if marked:
            raise UnreadableError(f"is not sound {marked}. Save it again as UTF-8.") from error
        text = _decode_legacy(content, encoding, warn)
    if "\0" in text.rstrip("\0"):
        raise UnreadableError("is not a text file. Save it as CSV, or name a workbook .xlsx.")
    text = text.rstrip("\0\x1a")
    if text.isascii():
        return text
    return unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text))


def encoding_of(start: bytes, encoding: str | None) -> str:
    """Return the encoding of a file that is too long to decode at once, from its first bytes."""
    if marked := _unicode_encoding(start):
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
    """Decode a file that isn't Unicode, and warn if its encoding had to be guessed."""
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
    # Isolated accented letters are too few to detect an encoding from, and nearly always Western.
    if not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", content):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = (line for line in io.BytesIO(content) if not line.isascii())
    # Short Chinese text also decodes as Korean, so prefer the encoding that gives known headers.
    # Among equals, the detector lists the likeliest first.
    matches = from_bytes(b"".join(islice(lines, 2000)))
    best = max(matches, key=lambda match: _count_known_headers(str(match)), default=None)
    return best.encoding if best else "cp1252"


def _count_known_headers(text: str) -> int:
    """Count the non-ASCII cells near the start of the text that are known schedule headers."""
    foreign = {squeeze(cell) for cell in re.split(r"[\t;|,\n]", text[:5000]) if not cell.isascii()}
    return len(foreign & schedule_headers())


def split_rows(text: str, max_rows: int = limits.ROWS) -> Grid:
    """Split the text of a file into rows and cells."""
    lines = max(text.count("\n"), text.count("\r"))
    filled = islice(re.finditer(r"\w[^\r\n]*", text), max_rows + _SAMPLE_ROWS, None)
    if lines > limits.ROWS or (lines > max_rows + _SAMPLE_ROWS and any(filled)):
        raise TooManyRowsError(f"has over {max_rows:,} rows, which is the limit.")
    delimiter = _find_delimiter(text[:100_000])
    rows: list[Sequence[str]] = []
    # Sales have millions of rows, and few distinct cells. Sharing those saves most of the memory.
    shared = dict[str, str]().setdefault
    try:
        rows.extend(tuple(map(shared, row, row)) for row in _reader(text, delimiter, strict=True))
    except csv.Error as error:
        # Try again leniently, as a space after a closing quote is harmless. A quote that is never
        # closed is not: it joins rows into one cell.
        failure = UnreadableError(f"has a stray quote or too long a cell ({error}).", len(rows) + 1)
        try:
            rows = list(_reader(text, delimiter, strict=False))
        except csv.Error:
            raise failure from None
        if any("\n" in cell or "\r" in cell for row in rows for cell in row):
            raise failure from None
    return Grid(rows, delimiter)


def split_start(start: bytes, encoding: str | None) -> Grid:
    """Split the first bytes of a file into rows, as a preview. The last row may be cut short."""
    text = start.decode(encoding_of(start, encoding), "replace").replace("\0", "")
    delimiter = _find_delimiter(text[:100_000])
    rows: list[list[str]] = []
    with suppress(csv.Error):
        rows.extend(_reader(text, delimiter, strict=False))
    return Grid(rows, delimiter)


def _reader(text: str, delimiter: str, strict: bool) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")  # StringIO is 4× this
    return row_reader(lines, delimiter, strict)


def row_reader(lines: Iterable[str], delimiter: str, strict: bool) -> Any:
    """Return a CSV reader with the options that all text files are read with."""
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _find_delimiter(sample: str) -> str:
    """Return the delimiter that a `sep=` line declares, or else the likeliest one.

    The likeliest is the one that splits some line, usually the header, into the most words.
    """
    if declared := re.match(r'"?sep=([,;|\t])', sample):
        return declared[1]

    def score(delimiter: str) -> tuple[int, int]:
        rows = list(islice(_reader(sample, delimiter, strict=False), _SAMPLE_ROWS))
        words = (
            sum(bool(re.fullmatch(r"[^\d,;|\t][^,;|\t]*", cell)) for cell in row) for row in rows
        )
        return max(words, default=0), sum(len(row) > 1 for row in rows)

    return max((mark for mark in _DELIMITERS if mark in sample), key=score, default=",")
