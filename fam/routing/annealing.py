"""Exchange the onward flights of aircraft that meet on the ground, until each gets its checks.

Whether such rotations exist is a hard question, so this is simulated annealing, compiled.
"""

from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.instance import DAY
from flowmodel.kernels.jit import entry, inner

# In minutes overdue:
_MISS, _SPARE, _TAIL = DAY / 4, DAY / 8, DAY / 16
_HOT, _COLD = DAY / 5, DAY / 80
_WAVES = 4  # of cooling


class Arrivals(NamedTuple):
    """One fleet's trips, by destination and then by when they are ready."""

    leaves: Ints
    lands: Ints
    ready: Ints
    airport: Ints
    at_base: Flags
    first: Ints
    fellows: Ints
    """The first of the arrivals at its airport, and how many there are."""
    wanted: Ints
    """The trip that follows it today, or -1."""
    spare: Flags
    """In an open schedule: it brings an aircraft that the plan could do without."""


class Rules(NamedTuple):
    period: int
    """0 in an open schedule."""
    check: int
    interval: int
    room: Ints
    """For spare aircraft at each airport."""
    spare: int


class Lines(NamedTuple):
    following: Ints
    """-1 after an open schedule's last trip."""
    wait: Ints
    previous: Ints
    spares: Ints
    """In use, by airport."""


@inner
def _is_checked(trips: Arrivals, rules: Rules, lines: Lines, n: int) -> bool:
    stay = trips.ready[n] - trips.lands[n] + lines.wait[n]
    return bool(trips.at_base[n] and (stay >= rules.check or lines.previous[n] < 0))


@inner
def _overdue(trips: Arrivals, rules: Rules, lines: Lines, n: int, seen: Ints, mark: int) -> float:
    """Of the stretch between two checks that holds trip n, unless that is marked as seen."""
    if n < 0 or seen[n] == mark:
        return 0.0
    minutes, last = 0, n
    while lines.following[last] >= 0 and not _is_checked(trips, rules, lines, last):
        seen[last] = mark
        minutes += trips.ready[last] - trips.leaves[last] + lines.wait[last]
        last = lines.following[last]
        if last == n:  # a cycle with no check
            return _MISS + minutes
    seen[last] = mark
    minutes += trips.lands[last] - trips.leaves[last]
    before = lines.previous[n]
    while before >= 0 and not _is_checked(trips, rules, lines, before):
        seen[before] = mark
        minutes += trips.ready[before] - trips.leaves[before] + lines.wait[before]
        before = lines.previous[before]
    return _MISS + minutes - rules.interval if minutes > rules.interval else 0.0


@inner
def _around(
    trips: Arrivals, rules: Rules, lines: Lines, one: int, other: int, seen: Ints, mark: int
) -> float:
    total = 0.0
    for n in (one, other, lines.following[one], lines.following[other]):
        total += _overdue(trips, rules, lines, n, seen, mark)
    return total


@inner
def _wait(trips: Arrivals, rules: Rules, n: int, following: int) -> int:
    """Negative if the aircraft would be too late."""
    if following < 0:
        return 0
    wait: int = trips.leaves[following] - trips.ready[n]
    return wait % rules.period if rules.period else wait


@inner
def _link(lines: Lines, n: int, following: int, wait: int) -> None:
    lines.following[n], lines.wait[n] = following, wait
    if following >= 0:
        lines.previous[following] = n


@inner
def _kept(trips: Arrivals, n: int, following: int) -> int:
    return int(following >= 0 and trips.wanted[n] == following)


@entry
def anneal(
    trips: Arrivals, rules: Rules, lines: Lines, steps: int, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """The best lines met, and their minutes overdue, spare aircraft and wanted links lost."""
    size, mark = len(trips.leaves), 1
    seen, state = np.zeros(size, np.int64), np.zeros(3)
    for n in range(size):
        state[0] += _overdue(trips, rules, lines, n, seen, mark)
        state[2] += int(trips.wanted[n] >= 0) - _kept(trips, n, lines.following[n])
    state[1] = lines.spares.sum()
    following, waits, best, heat = lines.following.copy(), lines.wait.copy(), state.copy(), _HOT
    wave = steps // _WAVES + 1
    cooling = (_COLD / _HOT) ** (1 / wave)
    for step in range(steps):
        if best[0] + best[1] + best[2] == 0:
            break
        heat = _HOT if step % wave == 0 else heat * cooling
        one = int(rng.random() * size)
        reach = int((trips.fellows[one] + 1) ** rng.random()) * (1 if rng.random() < 0.5 else -1)
        other = trips.first[one] + (one - trips.first[one] + reach) % trips.fellows[one]
        ahead, beside, airport = lines.following[one], lines.following[other], trips.airport[one]
        waited, other_waited = lines.wait[one], lines.wait[other]
        wait, other_wait = _wait(trips, rules, one, beside), _wait(trips, rules, other, ahead)
        if rules.period:
            more = (
                (wait + other_wait - waited - other_waited) // rules.period // (1 + (one == other))
            )
            # A spare aircraft lets one of them stay for a whole period more.
            longer = max(-more - lines.spares[airport], int(rules.spare > 0 and rng.random() < 0.2))
            wait, more = wait + longer * rules.period, more + longer
        else:
            more = (int(trips.spare[one]) - trips.spare[other]) * (int(beside >= 0) - (ahead >= 0))
        crowded = (
            lines.spares[airport] + more > rules.room[airport] or state[1] + more > rules.spare
        )
        if min(wait, other_wait, lines.spares[airport] + more) < 0 or crowded:
            continue
        lost = _kept(trips, one, ahead) + _kept(trips, other, beside)
        lost -= _kept(trips, one, beside) + _kept(trips, other, ahead)
        later = -_around(trips, rules, lines, one, other, seen, mark + 1)
        _link(lines, other, ahead, other_wait)
        _link(lines, one, beside, wait)
        later += _around(trips, rules, lines, one, other, seen, mark + 2)
        mark += 2
        if later + _SPARE * more + _TAIL * lost > -heat * np.log(rng.random() + 1e-300):
            _link(lines, other, beside, other_waited)
            _link(lines, one, ahead, waited)
            continue
        state[0], state[1], state[2] = state[0] + later, state[1] + more, state[2] + lost
        lines.spares[airport] += more
        if (state[0], state[1], state[2]) < (best[0], best[1], best[2]):
            following[:], waits[:], best[:] = lines.following, lines.wait, state
    return following, waits, best
