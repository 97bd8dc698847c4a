"""Treat every stop signal as Ctrl-C, and force an exit if the work doesn't stop by itself."""

import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from fam.signals import STOP_SIGNALS, StopHandler, avoid_named_locks
from fam.store.atomic import WRITE_LOCK

INTERRUPTED = 130  # the exit code
_GRACE_SECONDS = 7  # from the signal to the forced exit

before_forced_exit: list[Callable[[], object]] = []
"""Functions to call if the process is forced to exit."""


def install_signal_handlers() -> None:
    """Install the handler for stop signals, and start the thread that forces an exit."""
    avoid_named_locks()
    stop = StopHandler()
    # A signal that the caller ignores, as nohup does, stays ignored.
    handled = [
        n for n in STOP_SIGNALS if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN
    ]
    # Python's handlers run only once compiled code returns, but this socket is written at once.
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_force_exit_after_signal, args=(receiver, handled), daemon=True).start()
    for number in handled:
        signal.signal(number, stop)


def was_stopped() -> bool:
    """Return whether a stop signal has been received."""
    stop = signal.getsignal(signal.SIGINT)
    return isinstance(stop, StopHandler) and stop.received_at is not None


def solver_is_running() -> bool:
    """Return whether HiGHS has ignored a time limit and still runs, so that Python can't exit."""
    highs = sys.modules.get("fam.solver.highs")
    return bool(highs and any(t.name.startswith(highs.THREAD_NAME) for t in threading.enumerate()))


def exit_now(code: int = INTERRUPTED) -> NoReturn:
    """Exit without waiting for other threads, one of which may be a solver that still runs."""
    WRITE_LOCK.acquire(timeout=1)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(code)


def _force_exit_after_signal(receiver: socket.socket, handled: list[int]) -> None:
    """Wait for a stop signal, allow the grace period, and then end the process."""
    while receiver.recv(1)[0] not in handled:
        pass
    time.sleep(_GRACE_SECONDS)
    # The callbacks may hang too, on a full pipe or a lost disk.
    threading.Timer(2, os._exit, [INTERRUPTED]).start()
    try:
        for callback in before_forced_exit:
            callback()
    finally:
        exit_now()
