"""`fam.import_ssim`: one week of a file, as an instance that lacks only demand and costs."""

import warnings
from collections import Counter
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from fam.errors import InputWarning
from fam.formats.output import table_files, write_new_files
from fam.formats.reader import build, read_tables
from fam.formats.ssim.records import LegRecord, cabin_rank, read_records
from fam.formats.ssim.week import Flown, busiest_week, legs_in_week, monday_of, through_links
from fam.formats.tables.cells import format_clock, format_offset
from fam.formats.tables.findings import Findings
from fam.formats.tables.sources import CONFIG, Bundle, contents
from fam.formats.tables.text_files import UnreadableError, decode
from fam.instance import DAY
from fam.instance.checker import check_plan
from fam.settings import checked_date

Rows = list[dict[str, Any]]
Aircraft = tuple[str, tuple[tuple[str, int], ...]]

_TURN_MINUTES = 30


def import_ssim(
    file: str | Path, folder: str | Path, *, week: str | date | None = None
) -> dict[str, Any]:
    """Write the Monday-to-Sunday week that holds the date; by default, the busiest.

    Returns its Monday, the numbers of legs and fleets, and whether it is open: it doesn't balance.
    """
    label, findings = str(file), Findings()
    try:
        text = decode(contents(label, Path(file)), "latin-1", findings.warn)
    except UnreadableError as error:
        findings.fault(label, f"it {error}")
        text = ""
    records = list(read_records(text, label, findings))
    findings.settle()
    busiest = busiest_week(records) if week is None else None
    monday = monday_of(checked_date(week)) if week is not None else busiest
    legs = legs_in_week(records, monday, label, findings) if monday else []
    if not legs:
        findings.fault(label, _why_empty(records, monday))
    findings.settle()

    fleets = _fleet_names([leg.record for leg in legs])
    tables = {"legs": _leg_rows(legs, fleets), **_fleet_tables(fleets, label, findings)}
    is_open = _count_aircraft(tables)
    settings = f"week = {monday}\nschedule_only = true\n" + "open = true\n" * is_open
    write_new_files(Path(folder), {**table_files(tables), CONFIG: settings.encode()})
    findings.settle()
    return {"week": str(monday), "legs": len(legs), "fleets": len(fleets), "open": is_open}


def _why_empty(records: Sequence[LegRecord], monday: date | None) -> str:
    if not records:
        return "it has no flight leg records."
    if monday is None:
        return "all its periods are open. Give --week DATE."
    busiest = busiest_week(records)
    return f"nothing flies in the week of {monday}." + f" Try --week {busiest}." * (
        busiest != monday
    )


def _fleet_names(records: Sequence[LegRecord]) -> dict[Aircraft, str]:
    """A type with several cabin layouts is several fleets."""
    kinds = sorted({(record.aircraft_type, record.seats) for record in records})
    layouts = Counter(code for code, _ in kinds)
    return {
        (code, seats): code
        + ("-" + "".join(f"{c}{n}" for c, n in seats)) * (layouts[code] > 1 and bool(seats))
        for code, seats in kinds
    }


def _leg_rows(legs: Sequence[Flown], fleets: dict[Aircraft, str]) -> Rows:
    ids = [f"{record.flight}-{local // DAY + 1}" for record, local in legs]
    for details in ([leg.record.origin for leg in legs], [f"{leg.local % DAY:04}" for leg in legs]):
        uses = Counter(ids)
        ids = [
            name + f"-{more}" * (uses[name] > 1) for name, more in zip(ids, details, strict=True)
        ]
    links, rows = through_links(legs), []
    for n, (record, local) in enumerate(legs):
        lands = local % DAY + record.block + record.destination_offset - record.origin_offset
        rows.append(
            {
                "leg": ids[n],
                "flight": record.flight,
                "day": local // DAY + 1,
                "origin": record.origin,
                "destination": record.destination,
                "departure": format_clock(local),
                "arrival": format_clock(lands) + f"{lands // DAY:+}" * (lands // DAY != 0),
                "departure_offset": format_offset(record.origin_offset),
                "arrival_offset": format_offset(record.destination_offset),
                "fleet": fleets[record.aircraft_type, record.seats],
                "next_leg": ids[links[n]] if n in links else "",
                "service": record.service,
            }
        )
    return rows


def _fleet_tables(fleets: dict[Aircraft, str], label: str, findings: Findings) -> dict[str, Rows]:
    cabins = sorted({cabin for _, seats in fleets for cabin, _ in seats}, key=cabin_rank) or ["Y"]
    columns = {"Y": "seats"} if cabins == ["Y"] else {cabin: f"seats_{cabin}" for cabin in cabins}
    if unknown := [name for (_, seats), name in fleets.items() if not seats]:
        findings.warn(f"{label}: no seats are given for {', '.join(unknown)}. Fill them in.")
    rows = [
        {
            "fleet": name,
            "aircraft": 0,
            **{column: dict(seats).get(cabin, 0) for cabin, column in columns.items()},
            "turn_minutes": _TURN_MINUTES,
            "cost_per_hour": 0,
            "ssim_type": code,
        }
        for (code, seats), name in fleets.items()
    ]
    classes: Rows = [{"class": cabin, "cabin": cabin} for cabin in cabins]
    return {"fleets": rows} | ({} if cabins == ["Y"] else {"classes": classes})


def _count_aircraft(tables: dict[str, Rows]) -> bool:
    """Give each fleet the aircraft that its legs need. Returns whether the week is open."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        instance = build(read_tables(Bundle("", dict(table_files(tables)))), schedule_only=True)
    plan = instance.current_plan
    assert plan is not None
    is_open = "balance" in check_plan(instance, plan).broken
    needed = check_plan(instance.with_settings(open=is_open), plan).aircraft
    for row in tables["fleets"]:
        row["aircraft"] = needed[row["fleet"]]
    return is_open
