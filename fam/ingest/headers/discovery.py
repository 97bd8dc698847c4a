"""Which file or sheet holds which table."""

import json
from collections import defaultdict
from collections.abc import Collection
from pathlib import Path

from fam.columns.findings import Findings
from fam.errors import InputError, listed
from fam.ingest.config import Config
from fam.ingest.headers.matching import find_header, has_required_columns
from fam.ingest.headers.names import words
from fam.ingest.headers.sales_sheets import sales_candidates
from fam.ingest.sheets.sources import CONFIG, Bundle, Sheet, sheets_of
from fam.ingest.vocabulary import TABLE_WORDS, WORDS
from fam.text import squeeze

ESSENTIAL = "legs", "fleets", "itineraries"
HOW_TO_JOIN = "join them, with a column for what sets them apart, such as the day or the fleet."
_KNOWN_WORDS = WORDS["table_filler"].union(*TABLE_WORDS.values())


def find_tables(
    bundle: Bundle, config: Config, findings: Findings, whole: bool
) -> tuple[dict[str, Sheet], dict[Sheet, str]]:
    """By the mapping, the table's own name, a usual name, or its header.

    `whole` says that there must be a schedule. Also returns the other sheets, with their names.
    """
    sheets = _open(bundle, config, findings)
    names = {sheet: _name(sheet, sheets) for sheet in sheets}
    found = _mapped(sheets, config, findings)
    asked_for = set(found)
    for hidden in (False, True):
        for guess in (_by_own_name, _by_usual_name, _by_header):
            candidates, wanted = defaultdict(list), [t for t in TABLE_WORDS if t not in found]
            for sheet, name in names.items():
                free = sheet.hidden == hidden and sheet not in found.values()
                if free and (table := guess(sheet, name, wanted)) in wanted:
                    candidates[table].append(sheet)
            for table, among in candidates.items():
                _choose(found, table, among, findings)
    if whole and "legs" not in found:
        _take_likeliest_schedule(found, sheets, config)
    _take_sales(found, names, findings)
    for table in (table for table in found if found[table].hidden and table not in asked_for):
        findings.warn(
            f"{found[table].label} is hidden, but is the only {table} table, and is used."
        )
    rest = {sheet: name for sheet, name in names.items() if sheet not in found.values()}
    return found, rest


def how_to_name(table: str, sheet: Sheet | None = None) -> str:
    place = {"file": sheet.file, "sheet": sheet.tab} if sheet else {"file": "its name.csv"}
    lines = "".join(f"\n    {key} = {quoted(name)}" for key, name in place.items() if name)
    return f"say so in {CONFIG}:\n    [{table}]{lines}"


def how_to_read(table: str, column: str, header: str) -> str:
    return f"say so in {CONFIG}:\n    [{table}]\n    {column} = {quoted(header)}"


def quoted(name: str | list[str]) -> str:
    """As TOML takes it."""
    return json.dumps(name, ensure_ascii=False)


def table_in_name(name: str) -> str | None:
    parts = words(name)
    tables = (table for table, keys in TABLE_WORDS.items() if parts & keys)
    return None if is_result(name) else next(tables, None)


def is_result(name: str) -> bool:
    return bool(words(name) & WORDS["results"]) or squeeze(name) in WORDS["our_files"]


def _open(bundle: Bundle, config: Config, findings: Findings) -> list[Sheet]:
    sheets = []
    for name, source in bundle.files.items():
        if (len(bundle.files) > 1 and name == "results.xlsx") or name in config.ignore:
            continue
        try:
            sheets += sheets_of(name, source, findings, config.encoding)
        except InputError as error:
            if len(bundle.files) == 1 or table_in_name(Path(name).stem):
                raise
            findings.warn(f"Ignoring {error}")
    return [sheet for sheet in sheets if sheet.tab not in config.ignore]


def _mapped(sheets: list[Sheet], config: Config, findings: Findings) -> dict[str, Sheet]:
    found: dict[str, Sheet] = {}
    for table, place in ((table, place) for table, place in config.places.items() if place):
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


def _choose(found: dict[str, Sheet], table: str, among: list[Sheet], findings: Findings) -> None:
    among = (
        len(among) > 1 and [sheet for sheet in among if has_required_columns(sheet.start, table)]
    ) or among
    if len(among) > 1:
        labels = listed([sheet.label for sheet in among])
        findings.fault(
            "",
            f"Any of {labels} could be the {table} table. If they are its parts, {HOW_TO_JOIN} "
            f"Otherwise keep one, or {how_to_name(table, among[0])}",
        )
    if among:
        found[table] = among[0]


def _name(sheet: Sheet, sheets: list[Sheet]) -> str:
    """A workbook named after a table holds it on its first sheet, unless the sheets say more."""
    siblings = [other for other in sheets if other.file == sheet.file]
    first = min(siblings, key=lambda other: other.hidden)
    if sheet is first and not any(table_in_name(other.tab or "") for other in siblings):
        return (
            Path(sheet.file).stem
            if sheet.tab is None or len(siblings) < len(sheets) or len(sheets) == 1
            else sheet.tab
        )
    return sheet.tab or ""


def _by_own_name(_: Sheet, name: str, __: Collection[str]) -> str | None:
    return squeeze(name)


def _by_usual_name(sheet: Sheet, name: str, _: Collection[str]) -> str | None:
    """An optional table must be named beyond doubt: "costs old" isn't."""
    table = table_in_name(name)
    if table == "itineraries" and _is_by_market(sheet):
        return "markets"
    return table if table in ESSENTIAL or words(name) <= _KNOWN_WORDS else None


def _is_by_market(sheet: Sheet) -> bool:
    """Demand between airports, with no legs."""
    between = {"origin", "destination"}.isdisjoint(find_header(sheet.start, "markets", {}).missing)
    return between and "legs" in find_header(sheet.start, "itineraries", {}).missing


def _by_header(sheet: Sheet, name: str, wanted: Collection[str]) -> str | None:
    """Recapture rates are taken only where names don't even give the schedule."""
    tables = ["legs", "fleets", *["itineraries"] * ("markets" in wanted)]
    tables += ["recapture"] * ("legs" in wanted)
    fitting = (
        table for table in tables if table in wanted and has_required_columns(sheet.start, table)
    )
    return None if is_result(name) else next(fitting, None)


def _take_sales(found: dict[str, Sheet], names: dict[Sheet, str], findings: Findings) -> None:
    """They come last, and only warn, so that they never keep other tables from being read."""
    free = {
        sheet: name
        for sheet, name in names.items()
        if not (sheet.hidden or sheet in found.values() or squeeze(name) in WORDS["our_files"])
    }
    for table, among in sales_candidates(free).items():
        if among and (len(among) == 1 or squeeze(names[among[0]]) == table):
            found.setdefault(table, among[0])
        if others := [sheet.label for sheet in among if sheet is not found.get(table)]:
            findings.warn(
                f"Only one {table} table is read, and not {listed(others)}. Join them, with a "
                f"column for the period, or {how_to_name(table)}"
            )


def _take_likeliest_schedule(found: dict[str, Sheet], sheets: list[Sheet], config: Config) -> None:
    """Even if columns are missing: the user is then told which. A lone sheet's name is no guide."""
    if len(sheets) == 1 and not has_required_columns(sheets[0].start, next(iter(found), "legs")):
        found.clear()
    rest = [sheet for sheet in sheets if sheet not in found.values()]
    mapping = config.columns.get("legs", {})
    merit = {sheet: len(find_header(sheet.start, "legs", mapping).places) for sheet in rest}
    if rest and (len(sheets) == 1 or max(merit.values()) > 2):
        found["legs"] = max(rest, key=merit.__getitem__)
