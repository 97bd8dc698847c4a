"""Tell long computations when to stop: at the time limit, or on Ctrl-C.

Work that can end early with a result takes a `Clock`. Work that can only be given up, such as
building a model or pricing a plan, looks at the *deadline* that its caller has set, if any.
"""

import math
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from typing import TypeVar

from fam.errors import DeadlineError
from fam.signals import on_interrupt

T = TypeVar("T")


class Clock:
    """A time limit in seconds, counted from the clock's creation. None means no limit."""

    def __init__(self, limit: float | None = None):
        self.started = time.monotonic()
        self.limit = math.inf if limit is None else limit
        self._interrupt = threading.Event()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        """The seconds left, or 0 after an interrupt."""
        return 0.0 if self.interrupted else max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    def share(self, fraction: float) -> "Clock":
        """Return a clock for a fraction of the remaining time. An interrupt stops both clocks."""
        return self.within(self.remaining * fraction)

    def within(self, seconds: float) -> "Clock":
        """Return a clock for at most `seconds` of the remaining time. An interrupt stops both."""
        return self._linked(min(seconds, self.remaining))

    def keeping_back(self, seconds: float) -> "Clock":
        """Return a clock that expires this much earlier. An interrupt stops both."""
        return self.extended(-seconds)

    def extended(self, seconds: float) -> "Clock":
        """Return a clock that expires this much later. An interrupt stops both."""
        return self._linked(max(self.limit - self.elapsed + seconds, 0))

    def _linked(self, limit: float) -> "Clock":
        other = Clock(limit)
        other._interrupt = self._interrupt
        return other

    @contextmanager
    def as_deadline(self) -> Iterator[None]:
        """Make this clock the deadline inside the block, for the calling thread."""
        token = _DEADLINE.set(self)
        try:
            yield
        finally:
            _DEADLINE.reset(token)

    def catching_interrupt(self) -> AbstractContextManager[None]:
        """Make the first Ctrl-C in this block expire the clock, so that work ends with a result."""
        return on_interrupt(self.interrupt)

    @contextmanager
    def reporting_interrupt(self) -> Iterator[None]:
        """Raise KeyboardInterrupt if it was Ctrl-C that made the block miss its deadline."""
        try:
            yield
        except DeadlineError:
            if self.interrupted:
                raise KeyboardInterrupt from None
            raise

    def interrupt(self) -> None:
        """Make this clock expire at once, with all those linked to it by `share` or `within`."""
        self._interrupt.set()


_DEADLINE: ContextVar[Clock | None] = ContextVar("deadline", default=None)


def deadline() -> Clock:
    """Return the clock that a caller has set with `as_deadline`, or else one with no limit."""
    return _DEADLINE.get() or Clock()


def check_deadline(seconds_needed: float = 0.0) -> None:
    """Raise `DeadlineError` unless more than these seconds are left before the deadline."""
    if (clock := _DEADLINE.get()) and clock.remaining <= seconds_needed:
        raise DeadlineError


def before_deadline(items: Iterable[T]) -> Iterator[T]:
    """Yield the items, and raise `DeadlineError` once the next is likely to take too long."""
    started = time.monotonic()
    for done, item in enumerate(items):
        check_deadline((time.monotonic() - started) / max(done, 1))
        yield item
