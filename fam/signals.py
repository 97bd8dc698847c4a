"""Ctrl-C, and the signals that mean the same."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOP_SIGNALS = tuple(
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
)
POLL_SECONDS = 0.1
"""Windows doesn't hear Ctrl-C in a wait with no timeout."""

_ECHO_SECONDS = 0.5


class Stop:
    """A handler that raises KeyboardInterrupt, or lets a listener hear the first signal."""

    def __init__(self) -> None:
        self.heard_at: float | None = None
        self.listener: Callable[[], object] | None = None

    def __call__(self, number: int, _: object) -> None:
        if self.heard_at is None:
            self.heard_at = time.monotonic()
            if self.listener:
                self.listener()
                return
        # `timeout` and a closing terminal send theirs twice. Only a person insists.
        elif number != signal.SIGINT or time.monotonic() - self.heard_at < _ECHO_SECONDS:
            return
        raise KeyboardInterrupt


def leave_no_locks() -> None:
    """For a process of our own that may be ended abruptly, and never forks.

    Pyomo makes process locks when it is imported. Under any start method but fork they have names,
    which then leak with a warning.
    """
    import multiprocessing

    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)


@contextmanager
def listening(listener: Callable[[], object]) -> Iterator[None]:
    """For Ctrl-C, and for other signals where the program treats them like it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    current = handlers[signal.SIGINT]
    stop = current if isinstance(current, Stop) else Stop()
    taken = [n for n, was in handlers.items() if was is signal.default_int_handler]
    taken.append(signal.SIGINT)
    outer, stop.listener = stop.listener, listener
    try:
        for number in taken:
            signal.signal(number, stop)
        yield
    finally:
        stop.listener = outer
        for number in taken:
            signal.signal(number, handlers[number] or signal.SIG_DFL)
