"""Split a header into its name and its units."""

import re
from functools import lru_cache
from typing import NamedTuple

from fam.ingest.vocabulary import ABBREVIATIONS, IMPLIED_UNITS, UNITS
from fam.text import squeeze

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[+-]\d+|[^\W_]+|[/%€$£#]")
_MAX_HEADER_LENGTH = 200


def _unit_patterns(template: str, *places: str) -> dict[str, re.Pattern[str]]:
    """Return a regular expression for each unit, from its spellings for these places."""
    forms = {unit: "|".join(filter(None, map(at.get, places))) for unit, at in UNITS.items()}
    return {unit: re.compile(template.format(form)) for unit, form in forms.items() if form}


_IN_BRACKETS = _unit_patterns(r"(?<!\S)(?:{})(?!\S)(?! [+-])", "last", "first", "brackets")
_AT_AN_END = [
    *_unit_patterns(" (?:{})$", "last").items(),
    *_unit_patterns("^(?:{}) ", "first").items(),
]


class HeaderParts(NamedTuple):
    """The parts of one header."""

    stems: tuple[str, ...]
    """The squeezed name: first in full, then without each unit in turn, then spelt out."""
    units: tuple[str, ...] = ()
    """The units stated or implied. Those in brackets come first."""
    remark: str = ""
    """The words in brackets that are not units."""
    words: tuple[str, ...] = ()
    """The words of the name and the remark, without the units."""


@lru_cache(maxsize=20_000)
def split_header(header: str) -> HeaderParts:
    """Split a header: `TAT (min)` has the stems tatmin and tat, and the unit minutes."""
    header = header[:_MAX_HEADER_LENGTH]
    name = spaced(_BRACKETS.sub(" ", header))
    remark = spaced(" ".join(_BRACKETS.findall(header)))
    stems = [squeeze(header), squeeze(name)]
    units = []
    for unit, pattern in _IN_BRACKETS.items() if remark else ():
        remark, found = pattern.subn("", remark)
        if found:
            units.append(unit)
    for _ in range(3):  # remove up to three units from the ends of the name, the longest first
        ends = ((unit, match) for unit, at in _AT_AN_END if (match := at.search(name)))
        longest = max(ends, key=lambda end: len(end[1][0]), default=None)
        if longest is None:
            break
        unit, found_at = longest
        name = name[: found_at.start()] + name[found_at.end() :]
        units.append(unit)
        stems.append(squeeze(name))
    stems.append("".join(ABBREVIATIONS.get(word, word) for word in map(squeeze, name.split())))
    units += [unit for unit, names in IMPLIED_UNITS.items() if names.intersection(stems)]
    distinct = tuple(dict.fromkeys(stems)), tuple(dict.fromkeys(units))
    return HeaderParts(*distinct, " ".join(remark.split()), tuple(f"{name} {remark}".split()))


def spaced(name: str) -> str:
    """Return a name in lower case with a space between words: DepTime becomes dep time."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    return " ".join(_WORD.findall(parted.casefold().replace("−", "-")))


def words(name: str) -> set[str]:
    """Return the words of a name in lower case, without digits or signs."""
    return set(re.findall(r"[^\W\d_]+", spaced(name)))


def is_unit(cell: str) -> bool:
    """Return whether a cell holds only a unit, as in a row of units under the header."""
    found = split_header(f"({cell.strip('()[]')})")
    return bool(found.units) and found.remark in ("", "pax", "passengers")
