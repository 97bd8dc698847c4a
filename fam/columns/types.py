"""The types of columns. They say what a column holds; `fam.ingest` knows how to parse each."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

LARGEST = 1e12  # the largest number accepted; above it, solvers can't resolve cents
# The days in each period that a header may name.
DAYS_IN = {
    "per day": 1,
    "per week": 7,
    "per month": 365 / 12,
    "per quarter": 365 / 4,
    "per year": 365,
}
# The factors that convert each unit that a header may name to minutes, hours or kilometres.
MINUTES = {"minutes": 1.0, "hhmm": 1.0, "hours": 60.0}
HOURS = {"hours": 1.0, "hhmm": 1.0, "minutes": 1 / 60}
KILOMETRES = {"km": 1.0, "miles": 1.609344, "nm": 1.852}


class Kind(Enum):
    """What a column holds, unless that is a `Number`."""

    TEXT = auto()
    FLAG = auto()  # yes or no
    PATH = auto()  # leg ids in the order flown
    ROUTE = auto()  # two airports
    TIME = auto()  # of a departure or an arrival, perhaps with a date or a day mark
    OPENING_TIME = auto()  # minutes after local midnight
    DURATION = auto()
    UTC_OFFSET = auto()
    DAYS_LATER = auto()  # between a departure and its arrival
    WEEKDAYS = auto()
    DATE = auto()
    DATE_BOUND = auto()  # a date at which a period starts or ends, which may be open
    DATE_RANGE = auto()


@dataclass(frozen=True)
class Number:
    """The type of a numeric column: its bounds, whether it is an integer, and its units."""

    least: float = 0
    most: float = LARGEST
    whole: bool = False
    units: Mapping[str, float] | None = None
    """The units that a header may name, each with its factor to the column's own unit."""
    per_period: bool = False
    """Whether it is an amount per period, so that a header may say "per week" or the like."""
    or_flag: bool = False
    """Whether yes and no may stand for 1 and 0."""


@dataclass(frozen=True)
class Column:
    """The definition of one column of an input table."""

    kind: Kind | Number
    required: bool = False
    """Whether the column must be present. Its cells must then be filled, unless `may_be_blank`."""
    may_be_blank: bool = False
    unless: str | None = None
    """Another column that makes this one optional. `seats_` means any `seats_<cabin>` column."""
    headers: tuple[str, ...] = ()
    """Other headers for a rule's column, the surest first, written as in vocabulary.toml.

    One entry may hold several that are equally sure: "maxrange {maint,mx}days" is three headers.
    """


NAME = Column(Kind.TEXT, required=True)
TEXT = Column(Kind.TEXT)
AMOUNT = Column(Number())
COUNT = Number(most=1_000_000, whole=True)
BOOKED = Number(most=100_000)
