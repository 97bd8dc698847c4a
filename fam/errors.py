"""What can go wrong, in types that callers tell apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Number

_SHOWN_IN_FULL = 12
_SHOWN_OF_MANY = 3


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. Rows count from 1, as in a spreadsheet."""

    file: str
    row: int | None
    column: str | None
    message: str
    kind: str = ""
    """Shared by faults with one cause, so that a long run of them can be told briefly."""

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = f", column {self.column}" if self.column else ""
        return f"{self.file}{row}{column}: {self.message}" if self.file else self.message


class FamError(Exception):
    """Base of the errors that this package raises on purpose."""


class InputError(FamError, ValueError):
    """Files or settings that can't be used. `faults` lists every one."""

    def __init__(self, faults: str | Iterable[Fault]):
        self.faults = (Fault("", None, None, faults),) if isinstance(faults, str) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        groups: dict[object, list[Fault]] = defaultdict(list)
        for fault in self.faults:
            groups[fault.file, fault.kind or fault.message].append(fault)
        return "\n".join(line for group in groups.values() for line in _describe(group))


class InfeasibleError(FamError):
    """No plan can be flown. `reasons` says why. Unless that is `proven`, none was found."""

    def __init__(self, reasons: Iterable[str], proven: bool = True):
        self.reasons, self.proven = tuple(reasons), proven
        super().__init__(self.reasons)

    def __str__(self) -> str:
        return "\n".join(self.reasons)


class SolverError(FamError):
    """The solver failed."""


class TimeLimitError(FamError):
    """Time ran out before a first plan was found. One may still exist."""


class InputWarning(UserWarning):
    """Input that can be used, but may not be what was meant."""


class InputNote(InputWarning):
    """Something that was chosen, converted or left out for the user, and is probably right."""


def counted(count: int, thing: str, things: str = "") -> str:
    return f"{count:,} {thing if count == 1 else things or thing + 's'}"


def brief(value: object) -> str:
    """For a message: a plain value as it is, and anything else by its type."""
    if value is None or isinstance(value, str | Number):
        return repr(value)
    name = type(value).__name__
    return f"{'an' if name[0] in 'AEIOUaeiou' else 'a'} {name}"


def listed(names: Sequence[object], most: int = 8) -> str:
    """Names joined for a message, cut short where there are many."""
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(str, names[:most])) + rest


def _describe(group: list[Fault]) -> list[str]:
    if len(group) <= _SHOWN_IN_FULL:
        return [str(fault) for fault in group]
    rows = listed([fault.row for fault in group[_SHOWN_OF_MANY:] if fault.row])
    total = f"{group[0].file}: {len(group):,} {group[0].kind or 'such faults'} in all"
    return [*map(str, group[:_SHOWN_OF_MANY]), f"{total}; also rows {rows}." if rows else total]


def is_out_of_memory(error: BaseException) -> bool:
    """Threads, libraries and the system each say it in their own way."""
    signs = "can't start new thread", "bad_alloc", "failed to map segment", "allocate memory"
    return isinstance(error, MemoryError) or (
        not isinstance(error, FamError) and any(sign in str(error) for sign in signs)
    )


def message_of(error: BaseException) -> str:
    if is_out_of_memory(error):
        return (
            "Out of memory. Use fewer threads or workers, a smaller instance or a larger machine."
        )
    return str(error) if isinstance(error, FamError | OSError) else f"Unexpected {error!r}."


def status_of(error: BaseException) -> str:
    """How summaries name a failure."""
    kinds = {
        InputError: "bad_input",
        InfeasibleError: "infeasible",
        TimeLimitError: "no_plan_in_time",
        KeyboardInterrupt: "interrupted",
    }
    return next((name for kind, name in kinds.items() if isinstance(error, kind)), "failed")
