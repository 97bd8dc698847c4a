"""Convert one airline's week of an SSIM file into a sheet of legs, to be read like any other."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from fam.columns.findings import Findings
from fam.ingest.cells.dates import EARLIEST, LATEST, monday_of
from fam.ingest.schedule.airlines import choose_carriers, duplicate_code_shares
from fam.ingest.schedule.calendar import busiest_week, is_dated
from fam.ingest.schedule.patterns import OperatingPattern
from fam.ingest.schedule.rows import is_surface, report_surface
from fam.ingest.sheets.grid import Grid
from fam.ingest.sheets.sources import Sheet, as_input_errors, contents
from fam.ingest.sheets.text_files import decode
from fam.ingest.ssim.data_set import read_records
from fam.ingest.ssim.records import LegRecord, cabin_rank
from fam.ingest.ssim.week import Departure, legs_in_week, through_links
from fam.instance import DAY
from fam.instance.times import format_clock, format_offset
from fam.settings import Settings


def week_as_sheet(
    file: Path, settings: Settings, strict: bool, findings: Findings
) -> tuple[Sheet, dict[str, Any], date]:
    """Return the sheet of legs, the mapping of its columns, and the week's Monday.

    If `strict`, several airlines or a missing trailer are a fault instead of a warning.
    """
    label = str(file)
    with as_input_errors(label):
        text = decode(contents(label, file), "latin-1", findings.warn)
    records = read_records(text, label, strict, findings)
    findings.report()
    counts = Counter(record.carriers for record in records)
    own = choose_carriers(counts, settings.airline, "refuse" if strict else "warn", label, findings)
    ours = [record for record in records if record.carriers in own]
    records = [record for record in ours if not is_surface(record.aircraft_type, record.service)]
    report_surface(label, len(ours) - len(records), findings)
    findings.report()

    periods = Counter(
        OperatingPattern(r.first or EARLIEST, r.last or LATEST, r.weekdays) for r in records
    )
    busiest = busiest_week(periods) if is_dated(periods) else None
    requested = settings.day or settings.week
    monday = monday_of(date.fromisoformat(requested)) if requested else busiest
    legs = legs_in_week(records, monday, label, findings) if monday else []
    if not (legs and monday):
        findings.fault(label, _why_empty(records, monday, busiest))
    elif not requested:
        findings.note(
            f"{label}: its busiest week is taken, that of {monday}. Give --week DATE for another."
        )
    findings.report()
    assert monday

    departures = [(record.origin, record.destination, local) for record, local in legs]
    repeats = duplicate_code_shares(
        departures, [r.carriers.is_code_share for r, _ in legs], label, findings
    )
    legs = [leg for n, leg in enumerate(legs) if n not in repeats]
    rows = _sheet_rows(legs)
    cells = [list(rows[0]), *([str(value) for value in row.values()] for row in rows)]
    grid = Grid(cells, ",", numbers=[0, *(record.line for record, _ in legs)])
    return Sheet.of(label, grid), {column: column for column in rows[0]}, monday


def _why_empty(records: Sequence[LegRecord], monday: date | None, busiest: date | None) -> str:
    if not records:
        return "it has no flight leg records."
    if monday is None:
        return "all its periods are open. Give --week DATE."
    advice = "" if busiest in (None, monday) else f" Try --week {busiest}."
    return f"nothing flies in the week of {monday}.{advice}"


def _sheet_rows(legs: Sequence[Departure]) -> list[dict[str, object]]:
    """Return a row for each leg. Its id is flight and weekday, with origin and time if needed."""
    ids = [f"{record.flight}-{local // DAY + 1}" for record, local in legs]
    for details in ([leg.record.origin for leg in legs], [f"{leg.local % DAY:04}" for leg in legs]):
        uses = Counter(ids)
        ids = [f"{n}-{more}" if uses[n] > 1 else n for n, more in zip(ids, details, strict=True)]
    cabins = sorted({cabin for record, _ in legs for cabin, _ in record.seats}, key=cabin_rank)
    links = through_links(legs)
    rows: list[dict[str, object]] = []
    for n, (record, local) in enumerate(legs):
        lands = local % DAY + record.block + record.destination_offset - record.origin_offset
        rows.append(
            {
                "leg": ids[n],
                "flight": record.flight,
                "airline": record.carriers.operating,
                "day": local // DAY + 1,
                "origin": record.origin,
                "destination": record.destination,
                "departure": format_clock(local),
                "arrival": f"{format_clock(lands)}{lands // DAY:+}",
                "departure_offset": format_offset(record.origin_offset),
                "arrival_offset": format_offset(record.destination_offset),
                "fleet": record.aircraft_type,
                "next_leg": ids[links[n]] if n in links else "",
                "service": record.service,
                **{f"seats_{cabin}": dict(record.seats).get(cabin, 0) for cabin in cabins},
            }
        )
    return rows
