"""Collect every fault before raising, so that one run shows them all."""

import warnings
from dataclasses import dataclass, field

from fam.errors import Fault, InputError, InputNote, InputWarning


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: dict[object, InputWarning] = field(default_factory=dict)
    numeric_ids: set[str] = field(default_factory=set)
    """Ids that a workbook held as numbers, which may have lost their leading zeros."""
    left_out: list[str] = field(default_factory=list)
    muted: set[object] = field(default_factory=set)

    def fault(self, file: str, message: str) -> None:
        """A fault of a whole file."""
        self.faults.append(Fault(file, None, None, message))

    def warn(self, message: str, once: object = None) -> None:
        """Of warnings with the same `once`, only the first is given."""
        if once not in self.muted:
            self.warnings.setdefault(once or message, InputWarning(message))

    def note(self, message: str) -> None:
        """Of something that was chosen or converted for the user."""
        self.warnings.setdefault(message, InputNote(message))

    def leave_out(self, message: str, warning: bool = False) -> None:
        (self.warn if warning else self.note)(message)
        if message not in self.left_out:
            self.left_out.append(message)

    def report(self) -> None:
        """Issue the warnings so far, and raise if there is any fault."""
        pending, self.warnings = self.warnings, {}
        for warning in pending.values():
            warnings.warn(warning, stacklevel=4)
        if self.faults:
            faults = dict.fromkeys(self.faults)  # a row's fault shows on each day that it flies
            raise InputError(sorted(faults, key=lambda fault: (fault.file, fault.row or 0)))
