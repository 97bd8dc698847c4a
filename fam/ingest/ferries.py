"""A plan's ferries as a table, in local times."""

from pathlib import Path

import numpy as np

from fam.columns.findings import Findings
from fam.ingest.config import Config
from fam.ingest.parsing.columns import read_table
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.sheets.sources import Sheet
from fam.instance import DAY, Ferry, Instance
from fam.instance.ferrying import Ferrying
from fam.tables.plans import FERRY_COLUMNS, ferries_file

_QUICKEST = 0.6  # of the usual block time


def file_beside(plan: Path) -> Path | None:
    """A plan's own, as alternative_1.ferries.csv, or else the folder's."""
    names = plan.parent / ferries_file(plan.name), plan.parent / "ferries.csv"
    return next((path for path in names if path.is_file()), None)


def read_ferries(instance: Instance, sheet: Sheet) -> tuple[Ferry, ...]:
    """Costs are worked out again, as the fleet's may have changed."""
    table = read_table(sheet, "ferries", Config(), findings := Findings())
    table.report_held_faults()
    fleet = table.positions("fleet", instance.fleets.position, "fleet")
    ends = [table.positions(c, instance.airports.position, "airport") for c in FERRY_COLUMNS[1:3]]
    if instance.period > DAY:
        table.require("day", "the schedule is a week, so give each ferry's day.")
    findings.report()
    ferrying, ferries = Ferrying(instance), []
    for n, (one, *route) in enumerate(np.column_stack([fleet, *ends]).tolist()):
        departure, block = _times(instance, table, n, route)
        if block < _QUICKEST * (usual := ferrying.block(*route) or 1):
            table.fault(
                n,
                "arrival",
                f"it would take {block} minutes, and not about {usual}. Use local times.",
            )
        ferries.append(
            Ferry(
                one,
                route[0],
                route[1],
                departure,
                block,
                ferrying.cost(one, route[0], route[1], block),
            )
        )
    costs = np.array([ferry.cost for ferry in ferries])
    if (abs(table.numbers("cost", costs) - costs) > 0.5).any():
        findings.note(f"{table.label}: its costs aren't used, as the fleets' own give others.")
    findings.report()
    return tuple(ferries)


def _times(instance: Instance, table: SheetTable, record: int, route: list[int]) -> tuple[int, int]:
    leaves, lands = table["departure"][record], table["arrival"][record]
    first, (here, there) = instance.first_day, instance.airports.utc_offset[route].tolist()
    day = ((table["day"][record] or 1) - 1 - first) % (instance.period // DAY) + first
    departure = (day + (leaves.days or 0)) * DAY + leaves.minute - here
    block = (day + (lands.days or 0)) * DAY + lands.minute - there - departure
    return departure, block % DAY if lands.days is None else block
