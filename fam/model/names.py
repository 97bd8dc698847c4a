"""Names for the columns and rows of a model that every reader of MPS and LP files accepts."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

DEFAULT_ASSIGN = "assign({leg},{fleet})"
"""The names of the assignment variables in the files that `fam export` writes."""
WITH_REVENUE = "The objective is the operating cost less the revenue at fixed prices."
WITHOUT_REVENUE = "The objective is the operating cost."
"""The comments with which those files start."""

_PUNCTUATION = re.compile("[^0-9A-Za-z_.\x80-\U0010ffff]")
_UNSAFE = re.compile("[^0-9A-Za-z_.]")


def spelled(ids: Sequence[str]) -> list[str]:
    """Return distinct ids in letters, digits, points and underscores.

    Punctuation becomes an underscore, unless two ids would then be the same. It is then written
    as other characters are, by its code: #e9; for é.
    """
    readable = [_PUNCTUATION.sub("_", name) for name in ids]
    counts = Counter(readable)
    return [
        _UNSAFE.sub(lambda odd: f"#{ord(odd[0]):x};", simple if counts[simple] == 1 else name)
        for name, simple in zip(ids, readable, strict=True)
    ]


def component_names(components: Iterable[Any], spellings: Mapping[str, str]) -> list[str]:
    """Name Pyomo's variables or constraints like balance(A320,OSL,3). A repeat gets a number."""
    names, seen = [], Counter[str]()
    for component in components:
        whole, index = component.parent_component(), component.index()
        name = _UNSAFE.sub("_", whole.name)
        if whole.is_indexed():
            parts = map(str, index if isinstance(index, tuple) else [index])
            name += f"({','.join(spellings.get(p) or _number_or_text(p) for p in parts)})"
        seen[name] += 1
        names.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return names


def _number_or_text(part: str) -> str:
    return spelled([re.sub("^-", "minus", part)])[0]
