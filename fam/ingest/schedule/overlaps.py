"""Choose between rows of one flight whose periods overlap."""

from collections import defaultdict
from collections.abc import Hashable

from fam.errors import counted, listed
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.schedule.ids import designators


def without_superseded(legs: SheetTable) -> SheetTable:
    """Where several rows give one flight on one day, keep the one whose period starts last.

    Schedule reports often start a flight's new period before the old one has ended. Two legs are
    the same flight if they share a number, an origin and a day, and a destination or a time.
    """
    starts = [pattern.first for pattern in legs["pattern"]]
    flights = designators(legs)
    superseded: dict[int, int] = {}  # record → the record that replaces it
    for detail in ("destination", "departure"):
        groups = defaultdict[Hashable, list[int]](list)
        keys = zip(flights, legs["origin"], legs["weekday"], legs[detail], strict=True)
        for record, key in enumerate(keys):
            if flights[record]:
                groups[key].append(record)
        for records in groups.values():
            latest = max(records, key=starts.__getitem__)
            superseded |= {n: latest for n in records if starts[n] < starts[latest]}
    if superseded:
        pairs = sorted({(legs.rows[old], legs.rows[new]) for old, new in superseded.items()})
        legs.findings.leave_out(
            f"{legs.label}: the periods of a flight's rows overlap, and the one that starts later "
            f"is taken: row {listed([f'{new} over {old}' for old, new in pairs], 4)}. That leaves "
            f"out {counted(len(superseded), 'leg')}. If it is wrong, correct the dates.",
            warning=True,
        )
    return legs.without(superseded)
