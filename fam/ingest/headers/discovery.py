"""Decide which file or sheet holds which table."""

import json
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path

from fam.columns.findings import Findings
from fam.errors import InputError, listed
from fam.ingest.config import Config
from fam.ingest.headers.matching import find_header, has_required_columns
from fam.ingest.headers.names import words
from fam.ingest.headers.sales_sheets import sales_candidates
from fam.ingest.headers.traffic_sheets import are_parts, is_market_report, joined
from fam.ingest.sheets.sources import CONFIG, Bundle, Sheet, is_long, sheets_of
from fam.ingest.traffic.long_surveys import summed_by_market
from fam.ingest.vocabulary import TABLE_WORDS, WORDS
from fam.text import squeeze

_ESSENTIAL_TABLES = "legs", "fleets", "itineraries"
HOW_TO_JOIN = "join them, with a column for what sets them apart, such as the day or the fleet."
_KNOWN_WORDS = WORDS["table_filler"].union(*TABLE_WORDS.values())


def find_tables(
    bundle: Bundle, config: Config, findings: Findings, needs_schedule: bool
) -> tuple[dict[str, Sheet], dict[Sheet, str]]:
    """Return the sheet for each table found, and the unused sheets with their names.

    The clues, in order, are instance.toml, a sheet named exactly as the table, a common name for
    the table, and the sheet's header. Visible sheets are tried before hidden ones.
    """
    sheets = _open_sheets(bundle, config, findings)
    names = {sheet: _effective_name(sheet, sheets) for sheet in sheets}
    found = _configured_sheets(sheets, config, findings)
    configured = set(found)
    for hidden in (False, True):
        for guess in (_by_own_name, _by_usual_name, _by_header):
            wanted = [table for table in TABLE_WORDS if table not in found]
            by_table = defaultdict(list)
            for sheet, name in names.items():
                available = sheet.hidden == hidden and sheet not in found.values()
                if available and (table := guess(sheet, name, wanted)) in wanted:
                    by_table[table].append(sheet)
            for table, candidates in by_table.items():
                _choose(found, table, candidates, findings)
    if needs_schedule and "legs" not in found:
        _add_likeliest_schedule(found, sheets, config)
    # Only calibration writes this table, so a file of the user's with that name isn't it.
    for sheet, name in names.items():
        if squeeze(name) == "uncertainty" and has_required_columns(sheet.start, "uncertainty"):
            found.setdefault("uncertainty", sheet)
    used = {*found.values(), *_add_traffic(found, names, findings)}
    for table, sheet in found.items():
        if sheet.hidden and table not in configured:
            findings.warn(f"{sheet.label} is hidden, but is the only {table} table, and is used.")
    unused = {sheet: name for sheet, name in names.items() if sheet not in used}
    return found, unused


def how_to_name(table: str, sheet: Sheet | None = None) -> str:
    """Return advice on how to say in instance.toml which file or sheet holds a table."""
    place = {"file": sheet.file, "sheet": sheet.tab} if sheet else {"file": "its name.csv"}
    lines = "".join(f"\n    {key} = {quoted(name)}" for key, name in place.items() if name)
    return f"say so in {CONFIG}:\n    [{table}]{lines}"


def how_to_read(table: str, column: str, header: str) -> str:
    """Return advice on how to say in instance.toml which header holds a column."""
    return how_to_set(table, {column: header})


def how_to_set(table: str, entries: Mapping[str, object]) -> str:
    """Return advice to put these headers or constants into a table's section of instance.toml."""
    values = {
        column: f"{{ value = {quoted(given['value'])} }}"
        if isinstance(given, dict)
        else quoted(given)
        for column, given in entries.items()
    }
    lines = "".join(f"\n    {column} = {value}" for column, value in values.items())
    return f"say so in {CONFIG}:\n    [{table}]{lines}"


def quoted(name: object) -> str:
    """Return a string, a number, a flag or a list of them in TOML syntax."""
    return json.dumps(name, ensure_ascii=False)


def table_in_name(name: str) -> str | None:
    """Return the table that a word in the name of a file or sheet suggests, if any."""
    parts = words(name)
    tables = (table for table, keys in TABLE_WORDS.items() if parts & keys)
    return None if is_result(name) else next(tables, None)


def is_result(name: str) -> bool:
    """Return whether a file or sheet is named like a result, and so isn't input."""
    return bool(words(name) & WORDS["results"]) or squeeze(name) in WORDS["our_files"]


def _open_sheets(bundle: Bundle, config: Config, findings: Findings) -> list[Sheet]:
    """Return the sheets of all files. An unreadable file is an error only if it may be needed."""
    sheets = []
    for name, source in bundle.files.items():
        if (len(bundle.files) > 1 and name == "results.xlsx") or name in config.ignore:
            continue
        try:
            for sheet in sheets_of(name, source, findings, config.encoding):
                is_long_text = sheet.tab is None and is_long(name, source)
                can_sum = is_long_text and is_market_report(sheet, name)
                sheets.append(summed_by_market(sheet, source, config) if can_sum else sheet)
        except InputError as error:
            if len(bundle.files) == 1 or table_in_name(Path(name).stem):
                raise
            findings.warn(f"Ignoring {error}")
    return [sheet for sheet in sheets if sheet.tab not in config.ignore]


def _configured_sheets(sheets: list[Sheet], config: Config, findings: Findings) -> dict[str, Sheet]:
    """Return the sheets that instance.toml assigns to tables."""
    found: dict[str, Sheet] = {}
    for table, place in config.places.items():
        if not place:
            continue
        named = [
            s
            for s in sheets
            if place.get("file", s.file) == s.file and place.get("sheet", s.tab) == s.tab
        ]
        if not named:
            there = listed([sheet.label for sheet in sheets], 20)
            findings.fault(
                CONFIG, f"[{table}] names {' '.join(place.values())}, which isn't among {there}."
            )
        _choose(found, table, [sheet for sheet in named if not sheet.hidden] or named, findings)
    return found


def _choose(
    found: dict[str, Sheet], table: str, candidates: list[Sheet], findings: Findings
) -> None:
    """Store a table's sheet in `found`, and record a fault if several are equally likely."""
    if len(candidates) > 1:
        complete = [sheet for sheet in candidates if has_required_columns(sheet.start, table)]
        candidates = complete or candidates
    if len(candidates) > 1:
        labels = listed([sheet.label for sheet in candidates])
        findings.fault(
            "",
            f"Any of {labels} could be the {table} table. If they are its parts, {HOW_TO_JOIN} "
            f"Otherwise keep one, or {how_to_name(table, candidates[0])}",
        )
    if candidates:
        found[table] = candidates[0]


def _effective_name(sheet: Sheet, sheets: list[Sheet]) -> str:
    """Return the name that says what a sheet holds: its own, or that of its file.

    A workbook named after a table holds it on its first visible sheet, unless the names of its
    sheets suggest tables.
    """
    siblings = [other for other in sheets if other.file == sheet.file]
    first = min(siblings, key=lambda other: other.hidden)
    tabs_name_tables = any(table_in_name(other.tab or "") for other in siblings)
    holds_all_tables = len(siblings) == len(sheets) > 1
    if sheet is first and not tabs_name_tables and not holds_all_tables:
        return Path(sheet.file.replace(".csv.zip", ".zip")).stem
    return sheet.tab or ""


def _by_own_name(_: Sheet, name: str, __: Collection[str]) -> str | None:
    return squeeze(name)


def _by_usual_name(sheet: Sheet, name: str, _: Collection[str]) -> str | None:
    """Return the table that the sheet's name suggests.

    For an optional table every word of the name must be known, so that "costs old" isn't read.
    """
    table = table_in_name(name)
    if table == "markets" and is_market_report(sheet, name):
        return None  # it may be one of several parts
    if table == "itineraries" and _is_by_market(sheet):
        return "markets"
    return table if table in _ESSENTIAL_TABLES or words(name) <= _KNOWN_WORDS else None


def _is_by_market(sheet: Sheet) -> bool:
    """Return whether a sheet of demand has origins and destinations, but no legs."""
    between = {"origin", "destination"}.isdisjoint(find_header(sheet.start, "markets", {}).missing)
    return between and "legs" in find_header(sheet.start, "itineraries", {}).missing


def _by_header(sheet: Sheet, name: str, wanted: Collection[str]) -> str | None:
    """Return the first wanted table whose required columns the sheet has."""
    tables = ["legs", "fleets"]
    if "markets" in wanted:  # otherwise the demand is already given
        tables.append("itineraries")
    if "legs" in wanted:  # the names of the sheets are no guide, not even to the schedule
        tables.append("recapture")
    matching = (t for t in tables if t in wanted and has_required_columns(sheet.start, t))
    return None if is_result(name) else next(matching, None)


def _add_traffic(
    found: dict[str, Sheet], names: dict[Sheet, str], findings: Findings
) -> list[Sheet]:
    """Add bookings, loads and totals by market to `found`, and return the sheets used for them.

    Sheets with the same headers are parts of one table, unless one is named exactly as the table.
    An ambiguity is only a warning, so that sales never keep the other tables from being read.
    """
    available = {
        sheet: name
        for sheet, name in names.items()
        if not (sheet.hidden or sheet in found.values() or squeeze(name) in WORDS["our_files"])
    }
    reports = [sheet for sheet, name in available.items() if is_market_report(sheet, name)]
    rest = {sheet: name for sheet, name in available.items() if sheet not in reports}
    used = []
    for table, candidates in (sales_candidates(rest) | {"markets": reports}).items():
        parts = [] if table in found else _likeliest_parts(table, candidates, names)
        if parts:
            found[table] = joined(parts, table, findings)
        if others := [sheet.label for sheet in candidates if sheet not in parts]:
            findings.warn(
                f"Only one {table} table is read, and not {listed(others)}. Join them, with a "
                f"column for the period, or {how_to_name(table)}"
            )
        used += parts
    return used


def _likeliest_parts(table: str, candidates: list[Sheet], names: dict[Sheet, str]) -> list[Sheet]:
    """Return the candidates that make up a table, or none if it isn't clear which do."""
    if len(candidates) < 2 or squeeze(names[candidates[0]]) == table:
        return candidates[:1]
    if table == "markets":  # a survey with fares is of more use than bare totals
        priced = [s for s in candidates if find_header(s.start, table, {}).has("fare")]
        candidates = priced or candidates
    return candidates if are_parts(candidates, table) else []


def _add_likeliest_schedule(found: dict[str, Sheet], sheets: list[Sheet], config: Config) -> None:
    """Take the sheet with the most schedule columns as the legs table.

    It may lack required columns, and the user is then told which. If there is only one sheet, it is
    the schedule unless it has the columns of the table that its name suggests.
    """
    if len(sheets) == 1 and not has_required_columns(sheets[0].start, next(iter(found), "legs")):
        found.clear()
    unused = [sheet for sheet in sheets if sheet not in found.values()]
    mapping = config.columns.get("legs", {})
    columns_found = {s: len(find_header(s.start, "legs", mapping).places) for s in unused}
    if unused and (len(sheets) == 1 or max(columns_found.values()) > 2):
        found["legs"] = max(unused, key=columns_found.__getitem__)
