"""Any stop signal acts as Ctrl-C does, and ends the process even if its work doesn't listen."""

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

INTERRUPTED = 130
_GRACE_SECONDS = 7

last_words: list[Callable[[], object]] = []
"""What to do if the process has to be ended from outside its work."""


def hear_signals() -> None:
    avoid_named_locks()
    stop = StopHandler()
    # A signal that the caller ignores, as nohup does, stays ignored.
    heard = [n for n in STOP_SIGNALS if n == signal.SIGINT or signal.getsignal(n) != signal.SIG_IGN]
    # Python's handlers wait for compiled code to return. This socket doesn't.
    ear, mouth = socket.socketpair()
    mouth.setblocking(False)
    signal.set_wakeup_fd(mouth.detach(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(ear, heard), daemon=True).start()
    for number in heard:
        signal.signal(number, stop)


def was_stopped() -> bool:
    stop = signal.getsignal(signal.SIGINT)
    return isinstance(stop, StopHandler) and stop.received_at is not None


def end_now() -> NoReturn:
    """Without waiting for threads, one of which may be a solver that was left behind."""
    WRITE_LOCK.acquire(timeout=1)
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError):
            stream.flush()
    os._exit(INTERRUPTED)


def _watch(ear: socket.socket, heard: list[int]) -> None:
    while ear.recv(1)[0] not in heard:
        pass
    time.sleep(_GRACE_SECONDS)
    # The last words may hang too, on a full pipe or a lost disk.
    threading.Timer(2, os._exit, [INTERRUPTED]).start()
    try:
        for words in last_words:
            words()
    finally:
        end_now()
