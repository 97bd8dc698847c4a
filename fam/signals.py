"""Handle Ctrl-C, and the other signals that ask the program to stop."""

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
"""The timeout for waits. On Windows, Ctrl-C can't interrupt a wait that has no timeout."""

_DUPLICATE_SECONDS = 0.5  # a second Ctrl-C within this time is a duplicate of the first


class StopHandler:
    """A signal handler whose first signal calls `listener`, or else raises KeyboardInterrupt.

    A later Ctrl-C always raises KeyboardInterrupt.
    """

    def __init__(self) -> None:
        self.received_at: float | None = None
        self.listener: Callable[[], object] | None = None

    def __call__(self, number: int, _: object) -> None:
        if self.received_at is None:
            self.received_at = time.monotonic()
            if self.listener:
                self.listener()
                return
        # `timeout` and a closing terminal send their signal twice, so ignore such repeats.
        elif number != signal.SIGINT or time.monotonic() - self.received_at < _DUPLICATE_SECONDS:
            return
        raise KeyboardInterrupt


def avoid_named_locks() -> None:
    """Keep this process from leaking named locks if it is ended abruptly.

    Pyomo creates process locks on import. Under any start method but fork they have names, and leak
    with a warning. Call this only in a process that we own and that never forks.
    """
    import multiprocessing

    if "fork" in multiprocessing.get_all_start_methods():
        multiprocessing.set_start_method("fork", force=True)


@contextmanager
def on_interrupt(listener: Callable[[], object]) -> Iterator[None]:
    """Call `listener` on the first Ctrl-C in this block, instead of raising KeyboardInterrupt.

    Other stop signals are included if the program already treats them like Ctrl-C. This does
    nothing outside the main thread.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS}
    current = handlers[signal.SIGINT]
    stop = current if isinstance(current, StopHandler) else StopHandler()
    handled = [n for n, handler in handlers.items() if handler is signal.default_int_handler]
    handled.append(signal.SIGINT)
    outer, stop.listener = stop.listener, listener
    try:
        for number in handled:
            signal.signal(number, stop)
        yield
    finally:
        stop.listener = outer
        for number in handled:
            signal.signal(number, handlers[number] or signal.SIG_DFL)
