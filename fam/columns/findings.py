"""Collect faults and warnings while reading, so that one run shows them all."""

from dataclasses import dataclass, field

from fam.errors import Fault, InputError, InputNote, InputWarning
from fam.warning_log import warn


@dataclass
class Findings:
    """The faults, warnings and notes collected so far. `report` shows them to the user."""

    faults: list[Fault] = field(default_factory=list)
    warnings: dict[object, InputWarning] = field(default_factory=dict)
    numeric_ids: set[str] = field(default_factory=set)
    """Ids that a workbook held as numbers, which may have lost their leading zeros."""
    left_out: list[str] = field(default_factory=list)
    """Messages about input that isn't used, which the instance keeps."""
    muted: set[object] = field(default_factory=set)
    """The `once` keys of warnings that should not be given."""

    def fault(self, file: str, message: str) -> None:
        """Record a fault of a whole file, with no row or column."""
        self.faults.append(Fault(file, None, None, message))

    def warn(self, message: str, once: object = None) -> None:
        """Record a warning. Of several with the same `once` key, only the first is kept."""
        if once not in self.muted:
            self.warnings.setdefault(once or message, InputWarning(message))

    def note(self, message: str) -> None:
        """Record a note about something that was chosen or converted for the user."""
        self.warnings.setdefault(message, InputNote(message))

    def leave_out(self, message: str, warning: bool = False) -> None:
        """Record that some input isn't used, and tell the user in a note or a warning."""
        if warning:
            self.warn(message)
        else:
            self.note(message)
        if message not in self.left_out:
            self.left_out.append(message)

    def report(self) -> None:
        """Issue the pending warnings and notes, then raise `InputError` if there are faults."""
        pending, self.warnings = self.warnings, {}
        for warning in pending.values():
            warn(warning)
        if self.faults:
            faults = dict.fromkeys(self.faults)  # a row's fault shows on each day that it flies
            raise InputError(sorted(faults, key=lambda fault: (fault.file, fault.row or 0)))
