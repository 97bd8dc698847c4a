"""Collect every fault before raising, so that one run shows them all."""

import warnings
from dataclasses import dataclass, field

from fam.errors import Fault, InputError, InputWarning


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: dict[object, str] = field(default_factory=dict)
    numeric_ids: set[str] = field(default_factory=set)
    """Ids that a workbook held as numbers, which may have lost their leading zeros."""

    muted: set[object] = field(default_factory=set)

    def fault(self, file: str, message: str) -> None:
        """A fault of a whole file."""
        self.faults.append(Fault(file, None, None, message))

    def warn(self, message: str, once: object = None) -> None:
        """Of warnings with the same `once`, only the first is given."""
        if once not in self.muted:
            self.warnings.setdefault(once or message, message)

    def settle(self) -> None:
        """Issue the warnings so far, and raise if there is any fault."""
        pending, self.warnings = self.warnings, {}
        for message in pending.values():
            warnings.warn(message, InputWarning, stacklevel=4)
        if self.faults:
            raise InputError(sorted(self.faults, key=lambda fault: (fault.file, fault.row or 0)))
