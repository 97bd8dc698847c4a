"""Share the time limit of `fam solve` between reading, the search and the results."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from fam.cli.terminal import note
from fam.clock import Clock

if TYPE_CHECKING:
    import fam

_STARTED = time.monotonic()

# The command may end this much after its limit: the larger of the two.
_LATE_SECONDS = 2.0
_LATE_SHARE = 0.05
# The time that writing takes: a constant, and seconds for each leg and each itinerary.
_SUMMARY_SECONDS = 0.3, 1e-4, 0.0
_FILES_SECONDS = 0.7, 2.5e-4, 2e-5
_TAILS_SECONDS = 0.0, 1.5e-4, 0.0  # to follow the current plan's aircraft through the new one
_WORKBOOK_SECONDS = 0.1, 4e-4, 9e-5
_GAIN_SECONDS = 3e-5  # for each itinerary in each scenario, and as much again for the gain's range
_CONTRIBUTION_SHARE = 0.02  # of the limit
_MIN_SEARCH_SHARE = 0.25
_MIN_TABLE_SECONDS = 0.3
_TABLE_SECONDS_AFTER_CTRL_C = 3.0
_EXIT_SECONDS = 0.4  # for Python to start and to end, which `elapsed` doesn't count
_TOO_SHORT = (
    "is too short for the steps that can't be left out: reading, compiling on a first run, "
    "building the model, valuing a plan and writing the results."
)


def elapsed() -> float:
    """Return the seconds since the command started."""
    return time.monotonic() - _STARTED


class TimeLimit:
    """The limit of one command, which may be None. `fam.solve` refuses one that is invalid."""

    def __init__(self, limit: float | None, data: "fam.Instance", writes: bool, workbook: bool):
        self._given, self._writes, self._data = limit, writes, data
        self._limit = limit if limit is not None and limit > 0 else math.inf
        self._late = max(_LATE_SECONDS, _LATE_SHARE * self._limit)
        self._has_swaps = data.current_plan is not None
        parts = [_SUMMARY_SECONDS]
        parts += [_FILES_SECONDS] if writes else []
        parts += [_WORKBOOK_SECONDS] if writes and workbook else []
        parts += [_TAILS_SECONDS] if data.current_plan is not None else []
        legs, itineraries = len(data.legs), len(data.itineraries)
        self._writing = sum(fixed + a * legs + b * itineraries for fixed, a, b in parts)

    def for_search(self) -> float | None:
        """Return the seconds that are left for the search, with a reserve for the results."""
        from fam.api.solution import gain_seconds, staging_seconds, worth_seconds

        if math.isinf(limit := self._limit):
            return self._given
        reserve = self._writing + worth_seconds(limit)
        data = self._data
        valuations = len(data.scenarios or [1]) + (data.uncertainty is not None)
        gain = min(gain_seconds(limit, data), _GAIN_SECONDS * len(data.itineraries) * valuations)
        reserve += max(gain - _LATE_SECONDS / 2, 0)  # a short limit needs its time for a first plan
        reserve += _CONTRIBUTION_SHARE * limit if self._writes else 0
        reserve += 1.5 * staging_seconds(limit) if self._has_swaps else 0  # to value each one too
        return max(limit - elapsed() - reserve, _MIN_SEARCH_SHARE * limit)

    def compute_tables(self, solution: "fam.Solution") -> None:
        """Compute the tables that take solves of their own. Each has less detail if time is short.

        Half of the time by which the command may be late is theirs too.
        """
        _ = solution.aircraft_worth, solution._gain  # these two have shares of their own
        seconds = self._limit - elapsed() - self._writing + self._late / 2
        if solution.status == "interrupted":
            seconds = min(seconds, _TABLE_SECONDS_AFTER_CTRL_C)
        shares = {"routes": 0.3, "fleets": 0.4, "rotations": 0.5, "swaps": 1}
        if not (self._writes or solution.status == "interrupted"):
            shares = {"turns": 0.5, "swaps": 1}  # the summary counts them
        clock = Clock(seconds)
        for name, share in shares.items():
            with Clock(max(share * clock.remaining, _MIN_TABLE_SECONDS)).as_deadline():
                getattr(solution, name)

    @contextmanager
    def warning_if_late(self) -> Iterator[None]:
        """Say so if the block ends clearly after the limit, with or without a plan."""
        try:
            yield
        finally:
            if elapsed() > self._limit + self._late - _EXIT_SECONDS:
                took = f"This took {elapsed():,.1f} s, as a limit of {self._limit:g} s"
                note(f"Warning: {took} {_TOO_SHORT}", "yellow")
