"""What a header says: a name, and perhaps units."""

import re
from functools import lru_cache
from typing import NamedTuple

from fam.ingest.vocabulary import IMPLIED, UNITS
from fam.text import squeeze

_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[+-]\d+|[^\W_]+|[/%€$£#]")
_LONGEST = 200


def _patterns(template: str, *places: str) -> dict[str, re.Pattern[str]]:
    forms = {unit: "|".join(filter(None, map(at.get, places))) for unit, at in UNITS.items()}
    return {unit: re.compile(template.format(form)) for unit, form in forms.items() if form}


_IN_BRACKETS = _patterns(r"(?<!\S)(?:{})(?!\S)(?! [+-])", "last", "first", "brackets")
_AT_AN_END = [*_patterns(" (?:{})$", "last").items(), *_patterns("^(?:{}) ", "first").items()]


class HeaderParts(NamedTuple):
    stems: tuple[str, ...]
    """The squeezed name: whole, and then with one unit less each time."""
    units: tuple[str, ...] = ()
    """Those in brackets come first."""
    remark: str = ""
    """What else the brackets hold."""
    words: tuple[str, ...] = ()
    """Without the units."""


@lru_cache(maxsize=20_000)
def split_header(header: str) -> HeaderParts:
    """`TAT (min)` has the stems tatmin and tat, and the unit minutes."""
    header = header[:_LONGEST]
    name, remark = spaced(_BRACKETS.sub(" ", header)), spaced(" ".join(_BRACKETS.findall(header)))
    stems, units = [squeeze(header), squeeze(name)], []
    for unit, pattern in _IN_BRACKETS.items() if remark else ():
        remark, found = pattern.subn("", remark)
        units += [unit] * bool(found)
    for _ in range(3):
        ends = ((unit, match) for unit, at in _AT_AN_END if (match := at.search(name)))
        if not (longest := max(ends, key=lambda end: len(end[1][0]), default=None)):
            break
        name = name[: longest[1].start()] + name[longest[1].end() :]
        units.append(longest[0])
        stems.append(squeeze(name))
    units += [unit for unit, names in IMPLIED.items() if names.intersection(stems)]
    distinct = tuple(dict.fromkeys(stems)), tuple(dict.fromkeys(units))
    return HeaderParts(*distinct, " ".join(remark.split()), tuple(f"{name} {remark}".split()))


def spaced(name: str) -> str:
    """In lower case, with a space between words."""
    parted = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", name)
    return " ".join(_WORD.findall(parted.casefold().replace("−", "-")))


def words(name: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", spaced(name)))


def is_unit(cell: str) -> bool:
    found = split_header(f"({cell.strip('()[]')})")
    return bool(found.units) and found.remark in ("", "pax", "passengers")
