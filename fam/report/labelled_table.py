"""Show chosen columns of a result's table under headings in plain words."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report.page import Section, table_section

Columns = Mapping[str, str | tuple[str, str]]
"""For each column to show: its heading, or its heading and its format."""


def labelled_table(
    title: str, note: str, frame: pd.DataFrame, columns: Columns, **options: Any
) -> Section | None:
    """Return a section with the table, or None if it has no rows. Empty columns are left out."""
    filled = (frame.notna() & (frame.astype(object) != "")).any()
    shown = {
        name: (column, "0") if isinstance(column, str) else column
        for name, column in columns.items()
        if filled.get(name)
    }
    table = frame[list(shown)].set_axis([heading for heading, _ in shown.values()], axis=1)
    return table_section(title, note, table, dict(shown.values()), **options) if shown else None
