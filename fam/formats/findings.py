"""Collect every fault before raising, so that one run shows them all."""

import warnings
from dataclasses import dataclass, field

from fam.errors import Fault, InputError, InputWarning


@dataclass
class Findings:
    faults: list[Fault] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def fault(self, file: str, message: str) -> None:
        """A fault of a whole file."""
        self.faults.append(Fault(file, None, None, message))

    def warn(self, message: str) -> None:
        self.warnings.append(message)

    def settle(self) -> None:
        """Issue the warnings so far, and raise if there is any fault."""
        pending, self.warnings = self.warnings, []
        for message in dict.fromkeys(pending):
            warnings.warn(message, InputWarning, stacklevel=4)
        if self.faults:
            raise InputError(sorted(self.faults, key=lambda fault: (fault.file, fault.row or 0)))
