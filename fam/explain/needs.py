"""Find the earlier swaps without which a swap can't be flown."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from fam.clock import Clock
from fam.errors import DeadlineError
from fam.instance import Instance, Operations


def find_needs(
    instance: Instance,
    plans: tuple[Operations, Operations],
    swaps: Sequence[list[int]],
    alone: Sequence[bool],
    can_fly: Callable[[list[int]], bool],
    clock: Clock,
) -> list[list[int]]:
    """Return for each swap some earlier ones with which it can be flown, as few as time allows.

    `plans` are the current and the new one. `can_fly` checks the current plan with some legs as in
    the new one. A swap can always be flown with all those before it.
    """
    stations = [_stations(instance, plans, legs) for legs in swaps]
    needs = [[] if is_alone else list(range(n)) for n, is_alone in enumerate(alone)]

    def suffices(swap: int, others: Sequence[int]) -> bool:
        if clock.expired:
            raise DeadlineError
        return can_fly([leg for n in (*others, swap) for leg in swaps[n]])

    dependent = [n for n in range(len(swaps)) if needs[n]]
    with suppress(DeadlineError):
        for swap in dependent:
            # The likeliest cause is a swap that leaves an aircraft where this one takes it.
            near = [n for n in needs[swap] if stations[n] & stations[swap]]
            likely = sorted({*near, *(other for n in near for other in needs[n])})
            if 0 < len(likely) < swap and suffices(swap, likely):
                needs[swap] = likely
        for swap in dependent:
            size = len(needs[swap])
            while size > 1:  # leave out halves, then quarters and so on, the latest first
                size, before = (size + 1) // 2, needs[swap]
                for start in reversed(range(0, len(before), size)):
                    rest = [n for n in needs[swap] if n not in before[start : start + size]]
                    if rest and suffices(swap, rest):
                        needs[swap] = rest
    return needs


def _stations(
    instance: Instance, plans: tuple[Operations, Operations], legs: list[int]
) -> set[tuple[int, int]]:
    ends = instance.legs.origin, instance.legs.destination
    return {(each.plan[leg], end[leg]) for each in plans for end in ends for leg in legs}
