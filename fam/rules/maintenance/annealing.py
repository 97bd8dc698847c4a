"""Exchange the onward flights of aircraft that meet on the ground, until each gets its checks.

Deciding whether such rotations exist is NP-hard in general, so this is simulated annealing. A move
picks two arrivals at one airport, as a rule close in time, and exchanges their next trips.
"""

from typing import NamedTuple

import numpy as np

from fam.arrays import Flags, Floats, Ints
from fam.clock import Clock
from fam.instance import DAY
from flowmodel.kernels.jit import entry, inner

# The objective and the temperature are in minutes overdue.
_LATE_CHECK_PENALTY = DAY / 4
_SPARE_AIRCRAFT_PENALTY = DAY / 8
_LOST_LINK_PENALTY = DAY / 16
_START_TEMPERATURE = DAY / 5
_END_TEMPERATURE = DAY / 80
_COOLING_CYCLES = 4
_STEPS_PER_CALL = 50_000  # the clock is read between calls of the kernel


class Arrivals(NamedTuple):
    """One fleet's trips, by destination and then by when they are ready."""

    leaves: Ints
    lands: Ints
    ready: Ints
    airport: Ints
    at_base: Flags
    first: Ints
    airport_size: Ints
    """The first of the arrivals at its airport, and how many there are."""
    wanted: Ints
    """The trip that follows it today, or -1."""
    tight_turn: Ints
    """The trip that may follow it without the buffer, or -1."""
    is_spare: Flags
    """In an open schedule: it brings an aircraft that the plan could do without."""


class Limits(NamedTuple):
    period: int
    """0 in an open schedule."""
    check_minutes: int
    interval: int
    """The most minutes between two checks."""
    room: Ints
    """For spare aircraft at each airport."""
    max_spares: int
    buffer: int
    """The least minutes from being ready to the next trip."""


class Lines(NamedTuple):
    """The present rotations, by trip."""

    following: Ints
    """The aircraft's next trip, or -1 after an open schedule's last trip."""
    wait: Ints
    previous: Ints
    spares: Ints
    """Spare aircraft in use, by airport."""


class Found(NamedTuple):
    """The best rotations that were found, by trip."""

    following: Ints
    wait: Ints
    score: Floats
    """Minutes overdue, spare aircraft used and wanted links lost, compared in this order."""


def anneal(trips: Arrivals, limits: Limits, start: Lines, steps: int, clock: Clock) -> Found | None:
    """Improve the rotations, with fixed random numbers. None if the clock expires first."""
    lines, rng = Lines(*(column.copy() for column in start)), np.random.default_rng(0)
    best = Found(start.following.copy(), start.wait.copy(), np.full(3, np.inf))
    for first in range(0, steps, _STEPS_PER_CALL):
        if clock.expired:
            return None
        _take_steps(
            trips, limits, lines, best, (first, min(first + _STEPS_PER_CALL, steps), steps), rng
        )
        if not best.score.any():
            break
    return best


@inner
def _is_checked(trips: Arrivals, limits: Limits, lines: Lines, n: int) -> bool:
    """Say whether the aircraft gets a check after trip n. Starting at a base counts as one."""
    stay = trips.ready[n] - trips.lands[n] + lines.wait[n]
    return bool(trips.at_base[n] and (stay >= limits.check_minutes or lines.previous[n] < 0))


@inner
def _overdue(trips: Arrivals, limits: Limits, lines: Lines, n: int, seen: Ints, mark: int) -> float:
    """Return the minutes overdue between the checks around trip n, or 0 if `seen` has the mark."""
    if n < 0 or seen[n] == mark:
        return 0.0
    minutes, last = 0, n
    while lines.following[last] >= 0 and not _is_checked(trips, limits, lines, last):
        seen[last] = mark
        minutes += trips.ready[last] - trips.leaves[last] + lines.wait[last]
        last = lines.following[last]
        if last == n:  # a cycle with no check
            return _LATE_CHECK_PENALTY + minutes
    seen[last] = mark
    minutes += trips.lands[last] - trips.leaves[last]
    before = lines.previous[n]
    while before >= 0 and not _is_checked(trips, limits, lines, before):
        seen[before] = mark
        minutes += trips.ready[before] - trips.leaves[before] + lines.wait[before]
        before = lines.previous[before]
    return _LATE_CHECK_PENALTY + minutes - limits.interval if minutes > limits.interval else 0.0


@inner
def _overdue_around(
    trips: Arrivals, limits: Limits, lines: Lines, one: int, other: int, seen: Ints, mark: int
) -> float:
    """Sum the minutes overdue around two arrivals and their next trips, counting each once."""
    total = 0.0
    for n in (one, other, lines.following[one], lines.following[other]):
        total += _overdue(trips, limits, lines, n, seen, mark)
    return total


@inner
def _wait(trips: Arrivals, limits: Limits, n: int, following: int) -> int:
    """Return the minutes from being ready to the next trip. Negative if it would be missed."""
    if following < 0:
        return 0
    least = 0 if following == trips.tight_turn[n] else limits.buffer
    spare: int = trips.leaves[following] - trips.ready[n] - least
    if limits.period:
        return least + spare % limits.period
    return least + spare if spare >= 0 else -1


@inner
def _link(lines: Lines, n: int, following: int, wait: int) -> None:
    lines.following[n], lines.wait[n] = following, wait
    if following >= 0:
        lines.previous[following] = n


@inner
def _kept(trips: Arrivals, n: int, following: int) -> int:
    """Return 1 if this link is a wanted one."""
    return int(following >= 0 and trips.wanted[n] == following)


@inner
def _periods_for_check(trips: Arrivals, limits: Limits, n: int, wait: int) -> int:
    """Return how many more periods the aircraft must wait for a check there, and at least 1."""
    short: int = limits.check_minutes - (trips.ready[n] - trips.lands[n] + wait)
    return max(-(-short // limits.period), 1) if trips.at_base[n] else 1


@inner
def _keep_if_best(lines: Lines, score: Floats, best: Found) -> None:
    if (score[0], score[1], score[2]) < (best.score[0], best.score[1], best.score[2]):
        for n in range(len(lines.wait)):
            best.following[n], best.wait[n] = lines.following[n], lines.wait[n]
        for part in range(3):
            best.score[part] = score[part]


@entry
def _take_steps(
    trips: Arrivals,
    limits: Limits,
    lines: Lines,
    best: Found,
    span: tuple[int, int, int],
    rng: np.random.Generator,
) -> None:
    """Update `lines` and `best`. `span` has the first step, the end, and the whole run's steps."""
    first_step, end_step, steps = span
    size, mark = len(trips.leaves), 1
    seen, score = np.zeros(size, np.int64), np.zeros(3)
    for n in range(size):
        score[0] += _overdue(trips, limits, lines, n, seen, mark)
        score[2] += int(trips.wanted[n] >= 0) - _kept(trips, n, lines.following[n])
    score[1] = lines.spares.sum()
    _keep_if_best(lines, score, best)
    cycle_steps = steps // _COOLING_CYCLES + 1
    cooling = (_END_TEMPERATURE / _START_TEMPERATURE) ** (1 / cycle_steps)
    temperature = _START_TEMPERATURE * cooling ** (first_step % cycle_steps - 1)
    for step in range(first_step, end_step):
        if best.score[0] + best.score[1] + best.score[2] == 0:
            break
        temperature = _START_TEMPERATURE if step % cycle_steps == 0 else temperature * cooling

        # Draw an arrival, and a second one there at a log-uniform distance in the order of time.
        # It may be the same one. The move then only adds or removes a whole period of waiting.
        one = int(rng.random() * size)
        airport, first, count = trips.airport[one], trips.first[one], trips.airport_size[one]
        distance = int((count + 1) ** rng.random()) * (1 if rng.random() < 0.5 else -1)
        other = first + (one - first + distance) % count

        # Work out their waits after the exchange, and the change in the aircraft needed.
        one_next, other_next = lines.following[one], lines.following[other]
        old_wait, other_old_wait = lines.wait[one], lines.wait[other]
        wait = _wait(trips, limits, one, other_next)
        other_wait = _wait(trips, limits, other, one_next)
        spares_here = lines.spares[airport]
        if limits.period:  # each further period of waiting takes one more aircraft
            added_wait = wait + other_wait - old_wait - other_old_wait
            added = added_wait // limits.period // (2 if one == other else 1)
            # Now and then, use spare aircraft to let one of them stay for whole periods more.
            stays_longer = limits.max_spares > 0 and rng.random() < 0.2
            periods = _periods_for_check(trips, limits, one, wait) if stays_longer else 0
            periods = max(-added - spares_here, periods)
            wait, added = wait + periods * limits.period, added + periods
        else:  # a spare aircraft is in use if it has a trip to fly
            gains_a_trip = int(other_next >= 0) - (one_next >= 0)
            added = (int(trips.is_spare[one]) - trips.is_spare[other]) * gains_a_trip
        too_many = (
            spares_here + added > limits.room[airport] or score[1] + added > limits.max_spares
        )
        if min(wait, other_wait, spares_here + added) < 0 or too_many:
            continue

        # Make the exchange, and undo it unless the Metropolis criterion accepts it.
        lost = _kept(trips, one, one_next) + _kept(trips, other, other_next)
        lost -= _kept(trips, one, other_next) + _kept(trips, other, one_next)
        more_overdue = -_overdue_around(trips, limits, lines, one, other, seen, mark + 1)
        _link(lines, other, one_next, other_wait)
        _link(lines, one, other_next, wait)
        more_overdue += _overdue_around(trips, limits, lines, one, other, seen, mark + 2)
        mark += 2
        worsening = more_overdue + _SPARE_AIRCRAFT_PENALTY * added + _LOST_LINK_PENALTY * lost
        if worsening > -temperature * np.log(rng.random() + 1e-300):
            _link(lines, other, other_next, other_old_wait)
            _link(lines, one, one_next, old_wait)
            continue
        score[0], score[1], score[2] = score[0] + more_overdue, score[1] + added, score[2] + lost
        lines.spares[airport] += added
        _keep_if_best(lines, score, best)
