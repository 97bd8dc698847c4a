"""Issue warnings, and record them so that a result can carry those of its run.

Python's own filters can't do that: they drop a warning that was shown before or that the user
ignores, and the reader of a report has seen neither.
"""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fam.errors import InputNote, InputWarning

_OUR_FRAMES = "fam", "contextlib", "functools"
_logs: ContextVar[tuple[list[str], ...]] = ContextVar("logs", default=())


def warn(message: str | InputWarning, category: type[InputWarning] = InputWarning) -> None:
    """Issue a warning or a note at the user's line of code. Only a warning is recorded."""
    warning = category(message) if isinstance(message, str) else message
    if not isinstance(warning, InputNote):
        record([str(warning)])
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _OUR_FRAMES:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def record(messages: Iterable[str]) -> None:
    """Add warnings to every open log, without issuing them."""
    for message in messages:
        for log in _logs.get():
            if message not in log:
                log.append(message)


@contextmanager
def recording_warnings(isolated: bool = False) -> Iterator[list[str]]:
    """Open a log, and yield it. Enclosing logs get its warnings too, unless it is `isolated`."""
    log: list[str] = []
    token = _logs.set((log,) if isolated else (*_logs.get(), log))
    try:
        yield log
    finally:
        _logs.reset(token)


def current_log() -> list[str]:
    """Return the innermost open log. It is no copy, so it also gets the warnings still to come."""
    return (_logs.get() or ([],))[-1]


@contextmanager
def without_input_warnings() -> Iterator[None]:
    """Neither show nor record warnings about the input, where they would only be repeated."""
    with warnings.catch_warnings(), recording_warnings(isolated=True):
        warnings.simplefilter("ignore", InputWarning)
        yield
