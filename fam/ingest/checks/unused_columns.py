"""Report columns that aren't read, but whose header or cells suggest that they should be."""

from itertools import groupby

from fam.errors import listed
from fam.ingest.cells import weekdays
from fam.ingest.checks.suspicions import dates, flights, quantities
from fam.ingest.checks.suspicions.column import Suspicion, UnusedColumn
from fam.ingest.headers.discovery import quoted
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.sheets.sources import CONFIG
from fam.text import squeeze

# The detectors for each table, in order. Only the first suspicion of a column is reported.
_QUANTITY_DETECTORS = (
    quantities.suspect_zones,
    quantities.suspect_units,
    quantities.suspect_costs,
    quantities.suspect_figures,
)
_LEGS_DETECTORS = (
    flights.suspect_return_flights,
    dates.suspect_exceptions,
    dates.suspect_weekly_counts,
    dates.suspect_more_weekdays,
    flights.suspect_surface_rows,
    dates.suspect_days,
    dates.suspect_dates,
    dates.suspect_seasons,
    flights.suspect_operator_remarks,
    flights.suspect_operators,
    flights.suspect_cancellations,
    *_QUANTITY_DETECTORS,
    flights.suspect_scheduled_times,
    flights.suspect_aircraft_types,
)
_OTHER_DETECTORS = (
    dates.suspect_days,
    dates.suspect_several_periods,
    flights.suspect_several_airlines,
    *_QUANTITY_DETECTORS,
)


def check_unused_columns(tables: dict[str, SheetTable], in_utc: bool) -> None:
    """Report each unused column that seems to matter. `in_utc` says that times are read as UTC."""
    for name, table in tables.items():
        used = {header for headers in table.parts.values() for header in headers}
        unread = [header for header in table.unread if header not in used]
        if name == "legs" and not dates.has_days(table):
            reported = _check_named_weekdays(table, unread) or _check_tick_columns(table, unread)
            unread = [header for header in unread if header not in reported]
        for header in unread:
            if suspicion := _first_suspicion(UnusedColumn(name, table, header, in_utc)):
                _report(table, name, [header], suspicion)


def _first_suspicion(column: UnusedColumn) -> Suspicion | None:
    if not column.cells or column.is_about("the_past"):
        return None
    detectors = _LEGS_DETECTORS if column.table_name == "legs" else _OTHER_DETECTORS
    return next(filter(None, (detect(column) for detect in detectors)), None)


def _report(table: SheetTable, name: str, headers: list[str], suspicion: Suspicion) -> None:
    what = (
        f"column {headers[0]!r} isn't" if len(headers) == 1 else f"columns {listed(headers)} aren't"
    )
    message = (
        f"{what} read, and may hold {suspicion.looks_like}. {suspicion.advice}\n"
        f"  If it doesn't matter, put ignore = {quoted(headers)} under [{name}] in {CONFIG}."
    )
    if suspicion.refuse:
        table.findings.fault(table.label, message)
    else:
        table.findings.warn(f"{table.label}: {message}")


def _check_named_weekdays(legs: SheetTable, unread: list[str]) -> list[str]:
    """Report and return the unread columns that are named after weekdays, if five or more are."""
    named = [h for h in unread if len(h) > 1 and weekdays.named_in_any_language(squeeze(h))]
    if len(named) < 5:
        return []
    advice = (
        "Only ticks are read under weekdays. Put anything else, such as an aircraft type, in a "
        "column of its own, and give a flight a row for each."
    )
    _report(legs, "legs", named, Suspicion("days of operation", advice, refuse=True))
    return named


def _check_tick_columns(legs: SheetTable, unread: list[str]) -> list[str]:
    """Report and return a run of five to seven yes-or-no columns: weekdays in some language."""

    def ticked(header: str) -> bool:
        cells = UnusedColumn("legs", legs, header).cells
        return not cells or (len(cells) < 4 and weekdays.look_like_ticks(cells))

    for is_run, run in groupby(unread, ticked):
        headers = list(run)
        if is_run and 5 <= len(headers) <= 7 and sum(any(legs.unread[h]) for h in headers) > 1:
            advice = (
                f"To use them, name all seven from Monday on in {CONFIG}:\n    [legs]\n    days = "
                f"{quoted(headers)}"
            )
            _report(legs, "legs", headers, Suspicion("days of operation", advice, refuse=True))
            return headers
    return []
