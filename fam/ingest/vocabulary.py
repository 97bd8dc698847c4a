"""Load the word lists of vocabulary.toml."""

import re
import tomllib
from functools import cache
from importlib.resources import files
from itertools import chain, product
from typing import NamedTuple

from fam.tables.schema import columns_of
from fam.text import squeeze

_DATA = tomllib.loads(files(__package__).joinpath("vocabulary.toml").read_text("utf-8"))


class NameGroup(NamedTuple):
    """Headers that are equally likely to mean one column."""

    names: frozenset[str]
    guess: bool
    """Whether they count only if the cells under them look right for the column."""


def _expand(listing: str) -> frozenset[str]:
    """Return the words of a list, with braces and @references expanded."""
    names = set[str]()
    for entry in listing.split():
        if entry.startswith("@"):
            names |= _expand(_DATA["shared"][entry[1:]])
        else:
            parts = (part.split(",") for part in re.split("[{}]", entry))
            names.update(map("".join, product(*parts)))
    return frozenset(names)


def _section(name: str) -> dict[str, frozenset[str]]:
    return {key: _expand(listing) for key, listing in _DATA[name].items()}


TABLE_WORDS = _section("tables")
WORDS = _section("words")
IMPLIED_UNITS = _section("implied")
CURRENCY_SIGNS = _section("currency_signs")
ABBREVIATIONS: dict[str, str] = _DATA["abbreviations"]
DAY_GROUPS: dict[str, str] = _DATA["day_groups"]
WEEKDAYS_IN = {language: names.split() for language, names in _DATA["weekdays"].items()}
WEEKDAY_LETTERS: dict[str, str] = _DATA["weekday_letters"]
MONTHS_IN = {language: names.split() for language, names in _DATA["months"].items()}
UNITS: dict[str, dict[str, str]] = {
    unit: {
        place: re.sub(r"@(\w+)", lambda name: "|".join(sorted(WORDS[name[1]])), pattern)
        for place, pattern in places.items()
    }
    for unit, places in _DATA["units"].items()
}


@cache
def column_names(table: str, column: str) -> tuple[NameGroup, ...]:
    """Return the headers that may mean a column, in groups from the most to the least certain."""
    listings = _DATA["columns"].get(table, {}).get(column, columns_of(table)[column].headers)
    groups = [NameGroup(_expand(each.lstrip("?")), each.startswith("?")) for each in listings]
    if any(squeeze(column) in group.names for group in groups):
        return tuple(groups)
    return (NameGroup(frozenset([squeeze(column)]), False), *groups)


@cache
def schedule_headers() -> frozenset[str]:
    """Return every header that may mean a column of the legs table."""
    return _expand(" ".join(chain(*_DATA["columns"]["legs"].values())))
