"""Tell long computations when to stop: at the time limit, or on Ctrl-C."""

import math
import threading
import time
from contextlib import AbstractContextManager

from fam.signals import on_interrupt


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
        part = Clock(min(seconds, self.remaining))
        part._interrupt = self._interrupt
        return part

    def catching_interrupt(self) -> AbstractContextManager[None]:
        """Make the first Ctrl-C in this block expire the clock, so that work ends with a result."""
        return on_interrupt(self.interrupt)

    def interrupt(self) -> None:
        """Make this clock expire at once, with all those linked to it by `share` or `within`."""
        self._interrupt.set()
