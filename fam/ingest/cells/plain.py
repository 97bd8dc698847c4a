"""Helpers for all parsers, and the parsers for text, flags and paths."""

import re
from collections.abc import Callable, Collection
from typing import Any
from unicodedata import normalize

from fam.columns.words import FLAGS, NOTHING
from fam.ingest.cells.typed import Cell, Typed, typed_value

Parser = Callable[[Cell], Any]

UNCOMPUTED = "\0formula"
"""Marks a formula that was saved without a value. Text from a file never contains a NUL."""


class CellError(ValueError):
    """A cell or a column can't be parsed. The message says why, and what to write instead."""


def text(cell: Cell) -> str:
    """Return a cell as text. Excel's ="007", which protects leading zeros, becomes 007."""
    if isinstance(cell, float):
        return format(cell, ".0f" if cell.is_integer() and abs(cell) < 1e17 else ".15g")
    if isinstance(cell, Typed):
        return str(cell).strip()
    return cell[2:-1] if len(cell) > 3 and cell.startswith('="') and cell.endswith('"') else cell


def integer_text(cell: Cell) -> str:
    """Return a cell as text, without the .0 that pandas writes after whole numbers."""
    return re.sub(r"^(\d+)\.0$", r"\1", text(cell))


def unaccented(word: str) -> str:
    """Return a word with the accents removed from its letters."""
    return "".join(normalize("NFD", letter)[0] for letter in word)


def is_blank(cell: Cell | None) -> bool:
    """Return whether a cell is empty, or holds a placeholder such as n/a."""
    return cell is None or (isinstance(cell, str) and (not cell or cell.lower() in NOTHING))


def parse_flag(cell: Cell) -> bool:
    """Parse yes or no, in any of several languages."""
    if isinstance(value := typed_value(cell), bool):
        return value
    written = text(cell).casefold()
    if written not in FLAGS:
        raise CellError(f"{text(cell)!r} is neither yes nor no. Write one of those.")
    return FLAGS[written]


def parse_path(cell: Cell) -> tuple[str, ...]:
    """Parse the leg ids of an itinerary, given as a list or written like 101>205."""
    value = typed_value(cell)
    parts = value if isinstance(value, tuple) else (text(cell),)
    return tuple([leg.strip() for part in parts for leg in part.split(">")])


def parses(parse: Parser, cell: Cell) -> bool:
    """Return whether a parser accepts a cell."""
    try:
        parse(cell)
    except CellError:
        return False
    return True


def mostly(test: Callable[[Cell], object], cells: Collection[Cell]) -> bool:
    """Return whether over half of the cells pass a test, so that a few faults don't matter."""
    return sum(bool(test(cell)) for cell in cells) > len(cells) / 2
