"""Numbers as people write them. What 1,234 means is settled by the cells around it."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from fam.ingest.cells.plain import Cell, CellError
from fam.ingest.vocabulary import WORDS

_CODES = "|".join(sorted(WORDS["currencies"])).upper()
_CURRENCY = rf"(?:[A-Z]{{0,2}}\$|[€£¥₹₩₽₺฿￥]|{_CODES}|kr\.?|Fr\.?|zł|Kč)"
_NUMBER = re.compile(
    rf"([+-]?) ?({_CURRENCY})? ?([+-]?)([\d.,' ]*\d[.,]?)([eE][+-]?\d{{1,3}})? ?(%|{_CURRENCY})?",
    re.ASCII,
)
_PLAIN = re.compile(r"-?\d+(\.\d+)?", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"\d*|[1-9]\d{0,2}(_\d{3})+|[1-9]\d?(_\d\d)+_\d{3}")  # the last is Indian
_TIDY = str.maketrans("\xa0\u202f\u2009−’", "   -'")


class Written(NamedTuple):
    digits: str
    scale: float
    currency: str | None
    percent: bool


def _take_apart(cell: str) -> Written | None:
    match = _NUMBER.fullmatch(cell.translate(_TIDY)) if len(cell) < 60 else None
    if not match or (match[1] and match[3]):
        return None
    sign, percent = "-" * ("-" in match[1] + match[3]), match[6] == "%"
    currency = match[2] or (None if percent else match[6])
    return Written(match[4], float(f"{sign}1{match[5] or ''}"), currency, percent)


def _shown_mark(digits: str) -> str | None:
    """The decimal mark, if these digits can be read only one way."""
    marks = [sign for sign in digits if sign in ".,"]
    if not marks or _EITHER.fullmatch(digits):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def survey(cells: Iterable[Cell]) -> tuple[set[str], set[str]]:
    """The decimal marks and the currencies that these cells show."""
    marks, currencies = set[str | None](), set[str | None]()
    for cell in cells:
        if isinstance(cell, float) or cell.isdigit() or ("." in marks and _PLAIN.fullmatch(cell)):
            continue
        if written := _take_apart(cell):
            marks.add(_shown_mark(written.digits))
            currencies.add(written.currency)
    return {mark for mark in marks if mark}, {sign for sign in currencies if sign}


def number(cell: Cell, mark: str | None) -> float:
    """`mark` is the decimal mark, where it is known."""
    if isinstance(cell, float) or (mark == "." and _PLAIN.fullmatch(cell)):
        value = float(cell)
    elif written := _take_apart(cell):
        mark = _shown_mark(written.digits) or mark
        if mark is None and _EITHER.fullmatch(written.digits):
            raise CellError(
                f"{cell!r} could have a decimal mark or a thousands separator. Put decimal = "
                '"." or decimal = "," in instance.toml.'
            )
        whole, _, fraction = written.digits.partition(mark or ".")
        whole = re.sub("[.,' ]", "_", whole)
        if not _GROUPED.fullmatch(whole) or not (fraction or "0").isdigit():
            raise CellError(f"{cell!r} is not a number. Write one like 1234.5.")
        value = float(f"{whole or 0}.{fraction}") * written.scale / (100 if written.percent else 1)
    else:
        finite = "finite " * (cell.lower().strip("+-") in ("nan", "inf", "infinity"))
        raise CellError(f"{cell!r} is not a {finite}number. Write one like 1234.5.")
    if not math.isfinite(value):
        raise CellError(f"{cell!r} is not a finite number. Write one like 1234.5.")
    return value
