"""Parse numbers with decimal commas, thousands separators, currencies and percent signs."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from fam.ingest.cells.plain import CellError, text
from fam.ingest.cells.typed import Cell, Typed
from fam.ingest.vocabulary import WORDS

_CURRENCY_CODES = "|".join(sorted(WORDS["currencies"])).upper()
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₽₺฿￥]|{_CURRENCY_CODES}|kr\.?|Fr\.?|zł|Kč)"
_NUMBER = re.compile(
    rf"([+-]?) ?({_CURRENCY})? ?([+-]?)([\d.,' ]*\d[.,]?)([eE][+-]?\d{{1,3}})? ?(%|{_CURRENCY})?",
    re.ASCII,
)
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand or a decimal
# Digits with no groups, in groups of three, or grouped the Indian way.
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}(_\d{3})+|[1-9]\d?(_\d\d)+_\d{3}")
_TO_ASCII = str.maketrans("\xa0\u202f\u2009−’", "   -'")


class _NumberParts(NamedTuple):
    digits: str
    scale: float
    """The sign times the power of ten."""
    currency: str | None
    percent: bool


def _split_number(cell: str) -> _NumberParts | None:
    """Split a number into its digits, scale and signs. Return None if it isn't a number."""
    match = _NUMBER.fullmatch(cell.translate(_TO_ASCII)) if len(cell) < 60 else None
    if not match or (match[1] and match[3]):
        return None
    sign = match[1] or match[3]
    percent = match[6] == "%"
    currency = match[2] or (None if percent else match[6])
    return _NumberParts(match[4], float(f"{sign}1{match[5] or ''}"), currency, percent)


def _evident_mark(digits: str) -> str | None:
    """Return the decimal mark, if these digits can be read in only one way."""
    marks = [sign for sign in digits if sign in ".,"]
    if not marks or _AMBIGUOUS.fullmatch(digits):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def survey(cells: Iterable[Cell]) -> tuple[set[str], set[str]]:
    """Return the decimal marks and the currencies that these cells clearly use."""
    marks, currencies = set[str | None](), set[str | None]()
    for cell in cells:
        if not isinstance(cell, str) or cell.isdigit() or ("." in marks and _PLAIN.fullmatch(cell)):
            continue
        if parts := _split_number(cell):
            marks.add(_evident_mark(parts.digits))
            currencies.add(parts.currency)
    return {mark for mark in marks if mark}, {sign for sign in currencies if sign}


def number(cell: Cell, mark: str | None) -> float:
    """Parse a number. `mark` is the decimal mark, or None if it isn't known."""
    if isinstance(cell, Typed):
        cell = text(cell)
    if isinstance(cell, float) or (mark == "." and _PLAIN.fullmatch(cell)):
        value = float(cell)
    elif parts := _split_number(cell):
        mark = _evident_mark(parts.digits) or mark
        if mark is None and _AMBIGUOUS.fullmatch(parts.digits):
            raise CellError(
                f"{cell!r} could have a decimal mark or a thousands separator. Put decimal = "
                '"." or decimal = "," in instance.toml.'
            )
        whole, _, fraction = parts.digits.partition(mark or ".")
        whole = re.sub("[.,' ]", "_", whole)
        if not _GROUPED.fullmatch(whole) or not (fraction or "0").isdigit():
            raise CellError(f"{cell!r} is not a number. Write one like 1234.5.")
        value = float(f"{whole or 0}.{fraction}") * parts.scale / (100 if parts.percent else 1)
    else:
        finite = "finite " if cell.lower().strip("+-") in ("nan", "inf", "infinity") else ""
        raise CellError(f"{cell!r} is not a {finite}number. Write one like 1234.5.")
    if not math.isfinite(value):
        raise CellError(f"{cell!r} is not a finite number. Write one like 1234.5.")
    return value
