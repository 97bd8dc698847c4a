"""Split a plan's changes into small swaps, any of which can be flown without the others.

It is a backtracking search. A swap grows from the earliest change that is left, by the changes that
could mend what keeps it from being flown.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from heapq import heappop, heappush
from itertools import combinations, count
from typing import NamedTuple

from fam.instance import Operations
from fam.rules.max_swap.changes import Changes, Subset

ALL_SUBSETS_UP_TO = 6
"""Of this many swaps, every subset is checked. Of more, each alone and those that compete most."""
_MAX_STEPS = 300_000
_STEPS_PER_CHECK = 200  # what the check of a plan takes, against growing a swap by one change
_STATIONS_PER_CHANGE = 4
_MAX_LEGS_RECHECKED = 100_000  # over all full checks of swaps that the model has allowed already


class Split(NamedTuple):
    swaps: list[Subset] | None
    """None if there are none, or none were found."""
    is_proven: bool = True


class _OutOfSteps(Exception):
    pass


def split_into_swaps(
    changes: Changes,
    max_legs: int,
    can_fly: Callable[[Operations], bool],
    proposed: Sequence[Sequence[int]] = (),
) -> Split:
    """Return swaps that make up the changes.

    `proposed` has the legs of each swap that the search made, which are tried first. On a large
    network, only the first of those are checked in full, and the others by the count of aircraft.
    """
    everything = frozenset(range(len(changes.items)))
    try:
        for groups in (proposed, ()) if proposed else ((),):
            search = _Search(changes, max_legs, can_fly, groups)
            if (swaps := search.split([], everything)) is not None:
                return Split(swaps)
    except _OutOfSteps:
        return Split(None, is_proven=False)
    return Split(None)


class _Search:
    def __init__(
        self,
        changes: Changes,
        max_legs: int,
        can_fly: Callable[[Operations], bool],
        proposed: Sequence[Sequence[int]],
    ):
        self._changes, self._max_legs, self._check = changes, max_legs, can_fly
        self._sizes = [len(item.legs) for item in changes.items]
        self._ferries = frozenset(n for n, size in enumerate(self._sizes) if not size)
        first = {item.legs[0]: n for n, item in enumerate(changes.items) if item.legs}
        groups = (frozenset(first[leg] for leg in legs if leg in first) for legs in proposed)
        self._proposed = {n: group for group in groups for n in group}
        self._steps_left = _MAX_STEPS + _STEPS_PER_CHECK * len(changes.items)
        self._can_fly = cache(self._check_subset)
        self._checks_left = _MAX_LEGS_RECHECKED // changes.leg_count if proposed else math.inf

    def split(self, chosen: list[Subset], rest: Subset) -> list[Subset] | None:
        """Split the rest of the changes, which taken as one must be independent too."""
        if not rest:
            return chosen if self._subsets_can_fly(chosen) else None
        first = min(rest)
        seed = self._proposed.get(first, frozenset([first])) & rest
        for swap in self._swaps_from(seed, rest & self._ferries if self._proposed else rest):
            others = rest - swap
            together = others, *self._changes.competing([*chosen, swap, others], swap)
            fits = all(self._changes.remedies(subset) is None for subset in together)
            if fits and self._can_fly(swap) and (found := self.split([*chosen, swap], others)):
                return found
        return None

    def _swaps_from(self, seed: Subset, free: Subset) -> Iterator[Subset]:
        """Yield the small sets with the seed that the count of aircraft accepts, smallest first."""
        changes, order = self._changes, count()
        queue, seen = [(sum(self._sizes[n] for n in seed), next(order), seed)], {seed}
        while queue:
            size, _, subset = heappop(queue)
            self._spend(1)
            unbalanced = 0 if self._ferries else sum(map(abs, changes.imbalance(subset).values()))
            if size + unbalanced / _STATIONS_PER_CHANGE > self._max_legs:
                continue
            if (remedies := changes.remedies(subset)) is None:
                yield subset
            for n in sorted(free - subset if remedies is None else free & remedies):
                if size + self._sizes[n] <= self._max_legs and (larger := subset | {n}) not in seen:
                    seen.add(larger)
                    heappush(queue, (size + self._sizes[n], next(order), larger))

    def _subsets_can_fly(self, swaps: list[Subset]) -> bool:
        sizes = range(2, len(swaps)) if len(swaps) <= ALL_SUBSETS_UP_TO else ()
        subsets = (subset for size in sizes for subset in combinations(swaps, size))
        return all(self._can_fly(frozenset().union(*subset)) for subset in subsets)

    def _check_subset(self, subset: Subset) -> bool:
        if self._changes.remedies(subset) is not None:
            return False
        self._spend(_STEPS_PER_CHECK)
        self._checks_left -= 1
        return self._checks_left < 0 or self._check(self._changes.made(subset))

    def _spend(self, steps: int) -> None:
        self._steps_left -= steps
        if self._steps_left < 0:
            raise _OutOfSteps
