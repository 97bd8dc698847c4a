"""Choose the number format and the width of a workbook's columns."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

TEXT, GENERAL, SHARE = "@", "General", "0.0%"
WHOLE, ONE_DECIMAL, TWO_DECIMALS = "#,##0", "#,##0.0", "#,##0.00"
FINE_SHARE = "0.00%"

# By a column's name. The first pattern that matches it counts.
_NAMED_FORMATS = {
    r"(current_)?load_factor|weight|demand_to_capacity|spilled_(demand|requests)": SHARE,
    r"(?!seat_value).*_error|average_deviation": FINE_SHARE,
    r"(demand|recapture)_factor|value|seed|period": GENERAL,
    r"start|end": TWO_DECIMALS,
    r"seconds": "#,##0.000",
}
_MONEY = re.compile(
    r"profit|revenue|cost|fare|gain|difference|contribution|seat_value"
    r"|^(own_routes|other_routes|refleeting|noise)$"
)
_SMALL_AMOUNT = 1000  # a column of money whose amounts are all smaller shows two decimals
# Not every program reads these characters correctly inside the quotes of a number format.
_UNFIT_FOR_A_FORMAT = re.compile(r'["\\;_\x00-\x1f\ufffe\uffff]')
_MAX_WIDTH = 60
_FILTER_BUTTON_WIDTH = 5


class Column(NamedTuple):
    """How a column is shown. The width is in characters."""

    number_format: str
    width: int


def money_format(currency: str | None, digits: str = WHOLE) -> str:
    """Return the number format that shows an amount as 1,200 EUR or as $1,200.

    A currency that could break the format is left out of it. The summary sheet still names it.
    """
    if not currency or _UNFIT_FOR_A_FORMAT.search(currency):
        return digits
    return f'{digits}" {currency}"' if currency[-1].isalnum() else f'"{currency}"{digits}'


def column_for(name: str, cells: Sequence[Any], currency: str | None) -> Column:
    """Return the format and the width that suit a column's name and its cells."""
    values = set(cells) - {None}
    texts = [value for value in values if isinstance(value, str)]
    width = max(map(len, texts), default=0)
    if numbers := values.difference(texts):
        number_format = _number_format(name, numbers, currency)
        width = max(width, *(_length(end(numbers), number_format) for end in (min, max)))
    else:
        number_format = TEXT if texts else GENERAL
    return Column(number_format, max(min(width + 3, _MAX_WIDTH), len(name) + _FILTER_BUTTON_WIDTH))


def _number_format(name: str, numbers: set[float], currency: str | None) -> str:
    for pattern, number_format in _NAMED_FORMATS.items():
        if re.fullmatch(pattern, name):
            return number_format
    are_whole = all(number == round(number) for number in numbers)
    if not _MONEY.search(name):
        return WHOLE if are_whole else ONE_DECIMAL
    needs_decimals = not are_whole and max(map(abs, numbers)) < _SMALL_AMOUNT
    return money_format(currency, TWO_DECIMALS if needs_decimals else WHOLE)


def _length(number: float, number_format: str) -> int:
    """Return at least the number of characters that the formatted number takes."""
    if number_format == GENERAL:
        return len(f"{number:.10g}")
    shown = number * 100 if number_format in (SHARE, FINE_SHARE) else number
    return len(f"{shown:,.0f}") + len(number_format.replace(WHOLE, "", 1).replace('"', ""))
