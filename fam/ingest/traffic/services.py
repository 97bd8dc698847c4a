"""Tell scheduled passenger flights from charters and freighters, by their BTS service class."""

from fam.errors import counted, listed
from fam.ingest.parsing.sheet_table import SheetTable

# F is today's class of scheduled passenger service. A, C and E are older, and K includes F.
_SCHEDULED = frozenset("ACEFK")
# Freighters (G, P, R), charters and other unscheduled flights (H, L, N, Q), and sums with them.
_OTHER = frozenset("GPRHLNQVZ")


def holds_service_classes(table: SheetTable) -> bool:
    """Return whether the class column has only BTS service classes, and so no cabins."""
    return {name.upper() for name in set(table["class"]) if name} <= _SCHEDULED | _OTHER


def scheduled_rows(table: SheetTable) -> SheetTable:
    """Drop the rows whose service class isn't that of scheduled passenger flights."""
    others = {n: name for n, name in enumerate(table["class"]) if name and name.upper() in _OTHER}
    if others:
        table.findings.leave_out(
            f"{table.label}: {counted(len(others), 'row')} of charters or freighters left out, "
            f"by their service class: {listed(sorted(set(others.values())))}."
        )
    return table.without(others)
