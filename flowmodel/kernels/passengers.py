"""Book whole passengers one at a time, by the same rules as `booking` applies to flows of them."""

import numpy as np
from numpy.typing import NDArray

from flowmodel.kernels.arrays import Floats, Lists, Rates
from flowmodel.kernels.jit import entry, inner

Integers = NDArray[np.int64]
TURNED_AWAY = -1


@inner
def _has_room(paths: Lists, itinerary: int, room: Floats) -> bool:
    """Return whether each of the itinerary's arcs has a whole seat left."""
    for step in range(paths.start[itinerary], paths.start[itinerary + 1]):
        if room[paths.items[step]] < 1:
            return False
    return True


@inner
def _next_choice(targets: Rates, itinerary: int, draw: float) -> int:
    """Return the itinerary that a refused passenger asks for next, given a uniform draw."""
    for edge in range(targets.start[itinerary], targets.start[itinerary + 1]):
        draw -= targets.rate[edge]
        if draw < 0:
            return int(targets.items[edge])
    return TURNED_AWAY


@entry
def book_passengers(
    paths: Lists, targets: Rates, wanted: Integers, draws: Floats, room: Floats
) -> Integers:
    """Return the itinerary that each passenger books, in order of arrival, or `TURNED_AWAY`.

    `wanted` are their first choices, and `draws` is by [passenger, move]. Uses up `room`.
    """
    booked = np.full(len(wanted), TURNED_AWAY)
    for passenger in range(len(wanted)):
        asked = wanted[passenger]
        for move in range(draws.shape[1] + 1):
            if _has_room(paths, asked, room):
                booked[passenger] = asked
                for step in range(paths.start[asked], paths.start[asked + 1]):
                    room[paths.items[step]] -= 1
                break
            if move < draws.shape[1]:
                asked = _next_choice(targets, asked, draws[passenger, move])
            if asked in (TURNED_AWAY, wanted[passenger]):
                break
    return booked
