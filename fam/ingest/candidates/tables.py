"""Read a candidate's own tables, and merge them with the base's."""

from collections.abc import Collection
from dataclasses import replace

from fam.columns.findings import Findings
from fam.errors import listed
from fam.ingest.building.costs import FREE_FLYING
from fam.ingest.config import read_config
from fam.ingest.parsing.sheet_table import SheetTable
from fam.ingest.reading import Reading, read_tables
from fam.ingest.sheets.sources import CONFIG, Bundle
from fam.tables.schema import SALES


def read_own_tables(bundle: Bundle, base: Reading) -> Reading:
    """Read the tables that the candidate itself has, and report files that seem to be missed.

    A candidate with no column mapping is also read with the base's, which is used unless it gives
    more faults.
    """
    findings = Findings()
    config = read_config(bundle, findings)
    findings.report()
    config.encoding = config.encoding or base.config.encoding
    config.decimal = config.decimal or base.config.decimal
    own = read_tables(bundle, config, needs_schedule=False)
    if not config.columns and (base.config.columns or base.config.places):
        places = {t: p for t, p in base.config.places.items() if p.get("file") in bundle.files}
        base_mapping = replace(config, columns=base.config.columns, places=places)
        mapped = read_tables(bundle, base_mapping, needs_schedule=False)
        own = min(mapped, own, key=_count_faults)
    unread = [*own.ignored, *(name for name in bundle.unread if name not in config.ignore)]
    if own.suspected:
        problem = f"The candidate seems to change the {listed(sorted(own.suspected))}, but that"
        own.findings.fault("", f"{problem} isn't read. Not in use: {listed(unread)}.")
    elif not own.tables and (own.ignored or (unread and not config.settings)):
        own.findings.fault("", f"None of {listed(unread)} is a table that an instance has.")
    for table, mapping in config.columns.items():
        if table not in own.tables and mapping not in ({}, base.config.columns.get(table)):
            problem = f"[{table}] is for a table that the candidate doesn't have."
            own.findings.fault(CONFIG, f"{problem} Copy that table into it.")
    own.findings.muted.add(FREE_FLYING)
    return own


def _count_faults(reading: Reading) -> int:
    held = (len(faults) for table in reading.tables.values() for faults in table.held.values())
    return len(reading.findings.faults) + sum(held)


def merge_tables(own: Reading, base: Reading, replacing: Collection[str]) -> Reading:
    """Return the base's tables with the candidate's in place of those named in `replacing`.

    The candidate's settings override the base's. Mentions of fleets that the candidate removes are
    dropped from the base's costs and stations, and from the current plan.
    """
    findings = own.findings
    findings.numeric_ids |= base.findings.numeric_ids
    tables = {name: t.copy(findings=findings, inherited=True) for name, t in base.tables.items()}
    tables |= {name: own.tables[name] for name in replacing}
    tables = {name: table for name, table in tables.items() if name not in SALES}
    before, now = (
        side.get("fleets", SheetTable("", findings))["fleet"] for side in (base.tables, tables)
    )
    removed = set(before) - set(now) - {None}
    for name in ({"costs", "stations"} & tables.keys()) - set(replacing):
        table = tables[name]
        tables[name] = table.without({n for n, f in enumerate(table["fleet"]) if f in removed})
    if removed and "legs" in tables:
        tables["legs"].columns["fleet"] = [
            None if f in removed else f for f in tables["legs"]["fleet"]
        ]
    dated = {"week", "day"} if own.config.settings.keys() & {"week", "day"} else set()
    kept = {name: value for name, value in base.config.settings.items() if name not in dated}
    config = replace(own.config, settings=kept | own.config.settings)
    airlines = own.traffic_airlines | base.traffic_airlines
    return replace(own, config=config, tables=tables, traffic_airlines=airlines)
