"""Text, flags and lists."""

import re
from collections.abc import Callable, Collection
from typing import Any
from unicodedata import normalize

from fam.columns.words import FLAGS, NOTHING

Cell = str | float
"""A float is a workbook's number."""
Parser = Callable[[Cell], Any]

UNCOMPUTED = "\0formula"
"""Stands for a formula that has no value. No file's own text holds a NUL."""


class CellError(ValueError):
    pass


def text(cell: Cell) -> str:
    if isinstance(cell, float):
        return format(cell, ".0f" if cell.is_integer() and abs(cell) < 1e17 else ".15g")
    return cell[2:-1] if len(cell) > 3 and cell.startswith('="') and cell.endswith('"') else cell


def integer_text(cell: Cell) -> str:
    """Without the .0 that a data frame puts after whole numbers."""
    return re.sub(r"^(\d+)\.0$", r"\1", text(cell))


def unaccented(word: str) -> str:
    return "".join(normalize("NFD", letter)[0] for letter in word)


def is_blank(cell: Cell | None) -> bool:
    return cell is None or (isinstance(cell, str) and (not cell or cell.lower() in NOTHING))


def flag(cell: Cell) -> bool:
    if (written := text(cell).casefold()) not in FLAGS:
        raise CellError(f"{text(cell)!r} is neither yes nor no. Write one of those.")
    return FLAGS[written]


def path(cell: Cell) -> tuple[str, ...]:
    return tuple([leg.strip() for leg in text(cell).split(">")])


def parses(parse: Parser, cell: Cell) -> bool:
    try:
        parse(cell)
    except CellError:
        return False
    return True


def mostly(test: Callable[[Cell], object], cells: Collection[Cell]) -> bool:
    """A few faulty cells don't change what a column is."""
    return sum(bool(test(cell)) for cell in cells) > len(cells) / 2
