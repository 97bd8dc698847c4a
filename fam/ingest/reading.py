"""Find an instance's tables and parse each one, without checking them against each other."""

from dataclasses import dataclass

from fam.columns.findings import Findings
from fam.errors import InputError
from fam.ingest.checks.unused_sheets import check_other_files, check_unused_sheets
from fam.ingest.config import Config, read_config
from fam.ingest.headers.discovery import find_tables
from fam.ingest.headers.traffic_sheets import lacks_only_shares
from fam.ingest.parsing.columns import read_table
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.sheets.sources import Bundle, Sheet
from fam.ingest.traffic.carriers import names_in
from fam.tables.schema import SALES, TRAFFIC


@dataclass(frozen=True)
class Reading:
    """The parsed tables of one folder or workbook, with what was found while reading them."""

    bundle: Bundle
    config: Config
    tables: dict[str, SheetTable]
    ignored: list[str]
    """The labels of the sheets that weren't taken for any table."""
    findings: Findings
    suspected: frozenset[str] = frozenset()
    """Tables that are missing, though a file that isn't read looks like them."""
    traffic_airlines: frozenset[str] = frozenset()
    """The codes and names of the airlines in the loads and the markets."""


def read_tables(
    bundle: Bundle, config: Config | None = None, needs_schedule: bool = True
) -> Reading:
    """Find the tables among a bundle's files, and parse them.

    `needs_schedule` is False for a candidate, which may hold only the tables that it changes.
    """
    findings = Findings()
    config = config or read_config(bundle, findings)
    sheets, unused = find_tables(bundle, config, findings, needs_schedule)
    return read_sheets(bundle, config, sheets, unused, findings)


def read_sheets(
    bundle: Bundle,
    config: Config,
    sheets: dict[str, Sheet],
    unused: dict[Sheet, str],
    findings: Findings,
) -> Reading:
    """Parse the sheet of each table, and warn of unused sheets and files that look like tables."""
    others = [name for name in bundle.others if name not in config.ignore]
    suspected = {
        *check_unused_sheets(unused, sheets, findings),
        *check_other_files(others, sheets, findings),
    }
    tables: dict[str, SheetTable] = {}
    # Sales come first, because they decide which columns the itineraries need.
    for name in sorted(sheets, key=lambda name: name not in SALES):
        sheet = sheets[name]
        own = Findings() if name in SALES else findings  # faults in sales are reported separately
        try:
            tables[name] = read_table(
                sheet, name, config, own, _estimated_columns(name, sheet, tables)
            )
        except InputError as error:
            own.faults += error.faults
            tables[name] = SheetTable(sheet.label, own, usable=False)
    ignored = [sheet.label for sheet in unused]
    airlines = frozenset[str]().union(*(names_in(tables[n]) for n in TRAFFIC if n in tables))
    return Reading(bundle, config, tables, ignored, findings, frozenset(suspected), airlines)


def _estimated_columns(name: str, sheet: Sheet, tables: dict[str, SheetTable]) -> tuple[str, ...]:
    """Return the required columns that may be missing because traffic can give an estimate."""
    if name == "markets" and lacks_only_shares(sheet):
        return ("share",)
    if name != "itineraries" or tables.keys().isdisjoint(SALES):
        return ()
    has_revenue = "bookings" in tables and tables["bookings"].filled("revenue")
    return ("demand", "fare") if has_revenue else ("demand",)
