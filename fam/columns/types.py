"""The types of columns. They say what a column holds; `fam.ingest` knows how to parse each."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto

LARGEST = 1e12  # beyond it, solvers lose the cents
DAYS_IN = {
    "per day": 1,
    "per week": 7,
    "per month": 365 / 12,
    "per quarter": 365 / 4,
    "per year": 365,
}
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
    """A number within bounds."""

    least: float = 0
    most: float = LARGEST
    whole: bool = False
    units: Mapping[str, float] | None = None
    """What a header may say that the numbers are in, with the factor that converts them."""
    per_period: bool = False
    """A header may name another period than the schedule's."""


@dataclass(frozen=True)
class Column:
    kind: Kind | Number
    required: bool = False
    """The column must be there, and so must each of its cells unless `may_be_blank`."""
    may_be_blank: bool = False
    unless: str | None = None
    """A column that can stand in for it. `seats_` is any column for a cabin."""
    headers: tuple[str, ...] = ()
    """Other headers for a rule's column, written as in fam/ingest/vocabulary.toml."""


NAME = Column(Kind.TEXT, required=True)
TEXT = Column(Kind.TEXT)
AMOUNT = Column(Number())
COUNT = Number(most=1_000_000, whole=True)
