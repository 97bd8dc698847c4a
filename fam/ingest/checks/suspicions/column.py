"""An unused column as the detectors see it, and the suspicion that they return."""

import re
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from fam.ingest.cells import dates
from fam.ingest.cells.plain import integer_text, is_blank, mostly
from fam.ingest.headers.discovery import how_to_read
from fam.ingest.headers.names import split_header, words
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.vocabulary import WORDS

_SAMPLE_SIZE = 300


class UnusedColumn:
    """A column that isn't read: the words and units of its header, and a sample of its cells."""

    def __init__(self, name: str, table: SheetTable, header: str, in_utc: bool = False):
        self.table_name = name
        self.table = table
        self.header = header
        self.in_utc = in_utc
        self.words = words(header) | {split_header(header).stems[0]}
        self.units = set(split_header(header).units)

    @cached_property
    def cells(self) -> list[str]:
        """A sample of the distinct cells that aren't blank."""
        distinct = dict.fromkeys(self.table.unread[self.header])
        return list(islice((integer_text(c) for c in distinct if not is_blank(c)), _SAMPLE_SIZE))

    @property
    def varies(self) -> bool:
        """Whether the column has more than one value, counting a blank as one."""
        return len(set(self.table.unread[self.header])) > 1

    @property
    def has_figures(self) -> bool:
        """Whether most cells contain a digit."""
        return mostly(lambda cell: re.search(r"\d", str(cell)), self.cells)

    @cached_property
    def holds_dates(self) -> bool:
        """Whether the cells look like dates or periods, and not just like marks for an open end."""
        no_end = mostly(WORDS["no_end"].__contains__, self.cells)
        dated = dates.look_like_dates(self.cells) and not no_end
        return dated or dates.look_like_periods(self.cells)

    @property
    def holds_seasons(self) -> bool:
        """Whether the header is about seasons, or every cell names one."""
        return self.is_about("seasons") or all(c.lower() in WORDS["seasons"] for c in self.cells)

    def is_about(self, topic: str) -> bool:
        """Return whether the header has a word of the vocabulary's list `about_<topic>`."""
        return bool(self.words & WORDS[f"about_{topic}"])

    def use_as(self, column: str) -> str:
        """Return advice on how to have this column read as `column`."""
        return f"To use it, {how_to_read(self.table_name, column, self.header)}"


class Suspicion(NamedTuple):
    """What an unused column seems to hold, and what the user can do about it."""

    looks_like: str
    advice: str
    refuse: bool = False
    """Whether to report it as a fault, rather than as a warning."""
