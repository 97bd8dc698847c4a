"""Match a pattern such as fly({fleet}_{leg}) to the names of a file's columns."""

import re
from bisect import bisect_left
from collections.abc import Callable, Sequence
from itertools import product

from fam.errors import InputError, brief, listed
from fam.instance import Instance
from fam.model.names import spelled
from fam.plugin.assign import Pair, require_every_leg
from fam.warning_log import warn

_FIELDS = re.compile(r"(\{leg\}|\{fleet\}|\*)")
_PUNCTUATION = re.compile("[^0-9A-Za-z]+")
_LAST_CHARACTER = chr(0x10FFFF)


class _Names:
    """Column names, which can be looked up whole or by how they start and end."""

    def __init__(self, names: Sequence[str]):
        self._names = names
        self._forwards = sorted((name, n) for n, name in enumerate(names))
        self._backwards = sorted((name[::-1], n) for n, name in enumerate(names))

    def find(self, start: str, end: str | None) -> list[int]:
        """Return the columns called `start`, or those with that start and end around some text."""
        if end is None:
            return self._between(self._forwards, start, start + "\0")
        ranges = [
            (order, text, text + _LAST_CHARACTER)
            for order, text in ((self._forwards, start), (self._backwards, end[::-1]))
        ]
        order, low, high = min(ranges, key=lambda each: self._count(*each))
        fits = re.compile(f"{re.escape(start)}.+{re.escape(end)}").fullmatch
        return [n for n in self._between(order, low, high) if fits(self._names[n])]

    @staticmethod
    def _count(order: list[tuple[str, int]], low: str, high: str) -> int:
        return bisect_left(order, (high,)) - bisect_left(order, (low,))

    @staticmethod
    def _between(order: list[tuple[str, int]], low: str, high: str) -> list[int]:
        return [n for _, n in order[bisect_left(order, (low,)) : bisect_left(order, (high,))]]


def columns_by_pair(
    pattern: object, names: Sequence[str], instance: Instance
) -> dict[Pair, list[int]]:
    """Return the columns whose sum says that a fleet flies a leg, for each pair that has any.

    Ids are tried as they are, then as `fam export` spells them, and last with all punctuation taken
    as equal, because modelling systems replace and quote it in their own ways.
    """
    parts = _parts(pattern)
    legs, fleets = instance.legs.ids, instance.fleets.ids
    found: dict[Pair, list[int]] = {}
    owners: dict[int, Pair] = {}
    spellings: list[tuple[Sequence[str], Sequence[str], Callable[[str], str]]] = [
        (legs, fleets, str),
        (spelled(legs), spelled(fleets), str),
        (legs, fleets, lambda name: _PUNCTUATION.sub("_", name)),
    ]
    for leg_names, fleet_names, simplify in spellings:
        taken, columns = set(owners), _Names(list(map(simplify, names)))
        for pair in product(range(len(legs)), range(len(fleets))):
            if pair in found:
                continue
            ids = {"{leg}": leg_names[pair[0]], "{fleet}": fleet_names[pair[1]], "*": "\n"}
            start, *end = map(simplify, "".join(ids.get(part, part) for part in parts).split("\n"))
            matches = [n for n in columns.find(start, end[0] if end else None) if n not in taken]
            if len(matches) > 1 and not end:
                options = " or ".join(names[n] for n in matches[:2])
                raise InputError(f"assign is ambiguous: {_in_words(pair, instance)} is {options}.")
            for column in matches:
                if (other := owners.setdefault(column, pair)) != pair:
                    raise InputError(
                        f"assign is ambiguous: {names[column]} may be {_in_words(pair, instance)} "
                        f"or {_in_words(other, instance)}. Use ids that differ in more than that."
                    )
                found.setdefault(pair, []).append(column)
    require_every_leg(found, instance, f"The pattern is {pattern}. {_examples(names)}")
    fits = re.compile("".join(".+" if _FIELDS.match(p) else re.escape(p) for p in parts)).fullmatch
    if others := [name for n, name in enumerate(names) if n not in owners and fits(name)]:
        message = (
            "These variables fit assign, but name a leg or a fleet that the instance lacks. They "
            f"earn nothing: {listed(others, 4)}."
        )
        warn(message)
    return found


def _parts(pattern: object) -> list[str]:
    """Split the pattern into its fields and the text between them."""
    parts = _FIELDS.split(pattern) if isinstance(pattern, str) else []
    if parts.count("{leg}") != 1 or parts.count("{fleet}") != 1 or parts.count("*") > 1:
        raise InputError(
            "For a model in a file, assign must be a pattern of its variables' names with {leg}, "
            f'{{fleet}} and at most one *, such as "fly({{fleet}}_{{leg}})", not {brief(pattern)}.'
        )
    return parts


def _in_words(pair: Pair, instance: Instance) -> str:
    return f"leg {instance.legs.ids[pair[0]]} with fleet {instance.fleets.ids[pair[1]]}"


def _examples(names: Sequence[str]) -> str:
    """Show one name of each kind of variable."""
    kinds = {re.split("[^A-Za-z]", name)[0]: name for name in reversed(names)}
    text = f"The model's variables are named like {listed(list(kinds.values())[::-1], 5)}."
    if all(re.fullmatch(r"[A-Za-z_]\d+|constant", name) for name in kinds.values()):
        text += " Write the file with its own names. In Pyomo, that is symbolic_solver_labels."
    return text
