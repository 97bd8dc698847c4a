"""Encode tables as CSV and summaries as JSON."""

import csv
import io
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

from fam.text import guard

FORMAT_VERSION = 1


def csv_bytes(header: Iterable[str], rows: Iterable[Sequence[Any]], exact: bool = False) -> bytes:
    """Encode a table as CSV. Floats are rounded to six decimals, unless `exact`."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows([_cell(value, exact) for value in row] for row in rows)
    # Excel reads UTF-8 only after a byte-order mark, and plain ASCII needs none.
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _cell(value: Any, exact: bool = False) -> Any:
    if isinstance(value, float):
        number = (value if exact else round(value, 6)) + 0.0  # adding zero turns -0.0 into 0.0
        if exact and 1e-30 < abs(number) < 1e15:  # the fewest digits that read back the same
            return format(Decimal(str(number)), "f").removesuffix(".0")
        return "" if math.isnan(number) else format(number, ".15g")
    return guard(value) if isinstance(value, str) else value


def json_text(summary: Mapping[str, Any]) -> str:
    """Encode a summary as JSON, with the format's version first."""
    return json.dumps(nan_to_none({"format_version": FORMAT_VERSION, **summary}), indent=2) + "\n"


def nan_to_none(value: Any) -> Any:
    """Replace NaN and infinity by None throughout a nested value, as JSON has neither."""
    if isinstance(value, Mapping):
        return {key: nan_to_none(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [nan_to_none(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
