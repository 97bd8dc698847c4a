"""Find an instance's tables, and read each on its own."""

from dataclasses import dataclass

from fam.columns.findings import Findings
from fam.errors import InputError
from fam.ingest.checks.unused_sheets import check_other_files, check_unused_sheets
from fam.ingest.config import Config, read_config
from fam.ingest.headers.discovery import find_tables
from fam.ingest.parsing.columns import read_table
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.sheets.sources import Bundle, Sheet
from fam.tables.schema import SALES


@dataclass(frozen=True)
class Reading:
    """The tables that one folder or workbook holds."""

    bundle: Bundle
    config: Config
    tables: dict[str, SheetTable]
    ignored: list[str]
    findings: Findings
    suspected: frozenset[str] = frozenset()
    """Tables that are missing, though a file that isn't read looks like them."""


def read_tables(bundle: Bundle, config: Config | None = None, whole: bool = True) -> Reading:
    """Unless `whole`, as for a candidate, there need be no schedule."""
    findings = Findings()
    config = config or read_config(bundle, findings)
    sheets, rest = find_tables(bundle, config, findings, whole)
    return read_sheets(bundle, config, sheets, rest, findings)


def read_sheets(
    bundle: Bundle,
    config: Config,
    sheets: dict[str, Sheet],
    rest: dict[Sheet, str],
    findings: Findings,
) -> Reading:
    others = [name for name in bundle.others if name not in config.ignore]
    suspected = {
        *check_unused_sheets(rest, sheets, findings),
        *check_other_files(others, sheets, findings),
    }
    tables: dict[str, SheetTable] = {}
    for name in sorted(sheets, key=lambda name: name not in SALES):
        sheet, own = sheets[name], Findings() if name in SALES else findings
        try:
            tables[name] = read_table(sheet, name, config, own, _excused(name, tables))
        except InputError as error:
            own.faults += error.faults
            tables[name] = SheetTable(sheet.label, own, usable=False)
    ignored = [sheet.label for sheet in rest]
    return Reading(bundle, config, tables, ignored, findings, frozenset(suspected))


def _excused(name: str, tables: dict[str, SheetTable]) -> tuple[str, ...]:
    """Columns that sales can stand in for."""
    if name != "itineraries" or tables.keys().isdisjoint(SALES):
        return ()
    return ("demand", "fare")[: 1 + ("bookings" in tables and tables["bookings"].filled("revenue"))]
