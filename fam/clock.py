"""When to stop: at the time limit, or on Ctrl-C."""

import math
import threading
import time
from contextlib import AbstractContextManager

from fam.signals import listening


class Clock:
    def __init__(self, limit: float | None = None):
        self.started = time.monotonic()
        self.limit = math.inf if limit is None else limit
        self._interrupt = threading.Event()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    def share(self, fraction: float) -> "Clock":
        """A clock for part of the remaining time, which Ctrl-C stops too."""
        return self.within(self.remaining * fraction)

    def within(self, seconds: float) -> "Clock":
        part = Clock(min(seconds, self.remaining))
        part._interrupt = self._interrupt
        return part

    def catching_interrupt(self) -> AbstractContextManager[None]:
        """Let the first Ctrl-C run the clock out, so that work ends with its best result."""
        return listening(self.interrupt)

    def interrupt(self) -> None:
        self._interrupt.set()
