"""The package's errors and warnings, and helpers for wording their messages."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Number
from traceback import walk_tb

NO_PLAN_IN_TIME = "No plan was found in time, though one may exist. Allow more time."
ORACLE_MODULE_PREFIX = "_fam_oracle_"  # of the name under which a user's file is imported
_MAX_FAULTS_SHOWN = 12  # a larger group of similar faults is summarised
_EXAMPLES_SHOWN = 3  # faults shown of a summarised group


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. Rows count from 1, as in a spreadsheet."""

    file: str
    row: int | None
    column: str | None
    message: str
    kind: str = ""
    """Shared by faults with the same cause, so that many of them can be summarised."""

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}: {self.message}" if self.file else self.message


class FamError(Exception):
    """Base of the errors that this package raises on purpose."""


class InputError(FamError, ValueError):
    """Files, settings or arguments that can't be used. It is also a `ValueError`.

    Attributes:
        faults: Every fault that was found, each with a `file`, `row`, `column` and `message`. Rows
            count from 1, as in a spreadsheet. The row and the column may be None.
    """

    def __init__(self, faults: str | Iterable[Fault]):
        self.faults = (Fault("", None, None, faults),) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        groups: dict[object, list[Fault]] = defaultdict(list)
        for fault in self.faults:
            groups[fault.file, fault.kind or fault.message].append(fault)
        return "\n".join(line for group in groups.values() for line in _describe(group))


class InfeasibleError(FamError):
    """No plan that can be flown was found.

    Attributes:
        reasons: Sentences that say which rules stand in the way.
        proven: Whether it is proven that no plan exists.
    """

    def __init__(self, reasons: Iterable[str], proven: bool = True):
        self.reasons, self.proven = tuple(reasons), proven
        super().__init__(self.reasons)

    def __str__(self) -> str:
        return "\n".join(self.reasons)


class SolverError(FamError):
    """The solver failed."""


class TimeLimitError(FamError):
    """Time ran out before a first plan was found. One may still exist."""


class DeadlineError(TimeLimitError):
    """A step was given up, as it couldn't be finished in the time allowed."""

    def __str__(self) -> str:
        return NO_PLAN_IN_TIME


class InputWarning(UserWarning):
    """Input that can be used, but may not be what was meant."""


class InputNote(InputWarning):
    """Something that was chosen, converted or left out for the user, and is probably right.

    It is a kind of `InputWarning`.
    """


def counted(count: int, thing: str, things: str = "") -> str:
    """Return a count with its noun, as "1 leg" or "2 legs". `things` is an irregular plural."""
    return f"{count:,} {thing if count == 1 else things or thing + 's'}"


def brief(value: object) -> str:
    """Describe a value for a message: a scalar by its repr, and anything else by its type."""
    if value is None or isinstance(value, str | Number):
        return repr(value)
    name = type(value).__name__
    return f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def listed(names: Sequence[object], most: int = 8) -> str:
    """Join names with commas for a message, showing only the first `most` of them."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def _describe(group: list[Fault]) -> list[str]:
    """Return the lines that report a group of similar faults, summarised if there are many."""
    if len(group) <= _MAX_FAULTS_SHOWN:
        return [str(fault) for fault in group]
    rows = listed([fault.row for fault in group[_EXAMPLES_SHOWN:] if fault.row])
    total = f"{group[0].file}: {len(group):,} {group[0].kind or 'such faults'} in all"
    return [*map(str, group[:_EXAMPLES_SHOWN]), f"{total}; also rows {rows}." if rows else total]


def is_out_of_memory(error: BaseException) -> bool:
    """Return whether an error means lack of memory, which libraries report in different ways."""
    signs = "can't start new thread", "bad_alloc", "failed to map segment", "allocate memory"
    return isinstance(error, MemoryError) or (
        not isinstance(error, FamError) and any(sign in str(error) for sign in signs)
    )


def message_of(error: BaseException) -> str:
    """Return the text to show the user for an error."""
    if is_out_of_memory(error):
        return (
            "Out of memory. Use fewer threads or workers, a smaller instance or a larger machine."
        )
    if place := _place_in_oracle(error):
        return f"Your oracle failed in {place}, with {type(error).__name__}: {error}."
    return str(error) if isinstance(error, FamError | OSError) else f"Unexpected {error!r}."


def _place_in_oracle(error: BaseException) -> str:
    """Return the last line of a user's oracle file that an error passed through, or ""."""
    places = [
        f"{frame.f_code.co_filename}, line {line}"
        for frame, line in walk_tb(error.__traceback__)
        if frame.f_globals.get("__name__", "").startswith(ORACLE_MODULE_PREFIX)
    ]
    return places[-1] if places and not isinstance(error, FamError) else ""


def status_of(error: BaseException) -> str:
    """Return the status that a summary records for a run that ended in this error."""
    if isinstance(error, InfeasibleError) and not error.proven:
        return "no_plan_found"
    kinds = {
        InputError: "bad_input",
        InfeasibleError: "infeasible",
        TimeLimitError: "no_plan_in_time",
        KeyboardInterrupt: "interrupted",
    }
    return next((name for kind, name in kinds.items() if isinstance(error, kind)), "failed")
