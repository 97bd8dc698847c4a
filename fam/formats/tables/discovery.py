"""Which file or sheet holds which table."""

from collections import defaultdict
from pathlib import Path

from fam.errors import InputError, listed
from fam.formats.tables.config import Config
from fam.formats.tables.findings import Findings
from fam.formats.tables.headers import fits
from fam.formats.tables.names import FILLER_WORDS, TABLE_WORDS, squeeze, words
from fam.formats.tables.sources import CONFIG, Bundle, Sheet, sheets_of

_ESSENTIAL = "legs", "fleets", "itineraries"
_KNOWN_WORDS = set(" ".join([FILLER_WORDS, *TABLE_WORDS.values()]).split())
_OUTPUT_WORDS = {"results", "plan", "by"}


def find_tables(
    bundle: Bundle, config: Config, findings: Findings
) -> tuple[dict[str, Sheet], list[str]]:
    """By the mapping, the table's own name, a usual name, or its header. Also returns the rest."""
    sheets = _open(bundle, config, findings)
    found: dict[str, Sheet] = {}
    for table, place in config.places.items():
        if place:
            named = [
                s
                for s in sheets
                if place.get("file", s.file) == s.file and place.get("sheet", s.tab) == s.tab
            ]
            if not named:
                there = listed([sheet.label for sheet in sheets], 20)
                findings.fault(
                    CONFIG,
                    f"[{table}] names {' '.join(place.values())}, which isn't among {there}.",
                )
            _choose(found, table, named, findings)
    for guess in (_by_own_name, _by_usual_name, _by_header):
        candidates = defaultdict(list)
        wanted = [table for table in TABLE_WORDS if table not in found]
        for sheet in (sheet for sheet in sheets if sheet not in found.values()):
            if (table_of := guess(sheet, wanted, sheets)) in wanted:
                candidates[table_of].append(sheet)
        for table, among in candidates.items():
            _choose(found, table, among, findings)
    rest = [sheet for sheet in sheets if sheet not in found.values()]
    for sheet in rest:
        if (likely := _keyword(_name(sheet, sheets))) and likely not in found:
            findings.warn(
                f"{sheet.label} is ignored. If it is the {likely} table, "
                f"{how_to_name(likely, sheet)}"
            )
    return found, [sheet.label for sheet in rest]


def how_to_name(table: str, sheet: Sheet | None = None) -> str:
    place = (
        f'sheet = "{sheet.tab}"'
        if sheet and sheet.tab
        else f'file = "{sheet.file if sheet else "its name.csv"}"'
    )
    return f"say so in {CONFIG}:\n    [{table}]\n    {place}"


def _open(bundle: Bundle, config: Config, findings: Findings) -> list[Sheet]:
    sheets = []
    for name, source in bundle.files.items():
        if len(bundle.files) > 1 and name == "results.xlsx":
            continue
        try:
            sheets += sheets_of(name, source, findings, config.encoding)
        except InputError as error:
            if len(bundle.files) == 1 or _keyword(Path(name).stem):
                raise
            findings.warn(f"Ignoring {error}")
    return sheets


def _choose(found: dict[str, Sheet], table: str, among: list[Sheet], findings: Findings) -> None:
    if len(among) > 1:
        labels = listed([sheet.label for sheet in among])
        findings.fault(
            "",
            f"Any of {labels} could be the {table} table. Keep one, or "
            f"{how_to_name(table, among[0])}",
        )
    if among:
        found[table] = among[0]


def _name(sheet: Sheet, sheets: list[Sheet]) -> str:
    """A workbook named after a table holds it on its first sheet, unless the sheets say more."""
    siblings = [other for other in sheets if other.file == sheet.file]
    if sheet is siblings[0] and not any(_keyword(other.tab or "") for other in siblings):
        return (
            Path(sheet.file).stem
            if sheet.tab is None or len(siblings) < len(sheets) or len(sheets) == 1
            else sheet.tab
        )
    return sheet.tab or ""


def _keyword(name: str) -> str | None:
    parts = words(name)
    tables = (table for table, keys in TABLE_WORDS.items() if parts & set(keys.split()))
    return None if parts & _OUTPUT_WORDS else next(tables, None)


def _by_own_name(sheet: Sheet, _: list[str], sheets: list[Sheet]) -> str | None:
    return squeeze(_name(sheet, sheets))


def _by_usual_name(sheet: Sheet, _: list[str], sheets: list[Sheet]) -> str | None:
    """An optional table must be named beyond doubt: "costs old" isn't."""
    table = _keyword(name := _name(sheet, sheets))
    return table if table in _ESSENTIAL or words(name) <= _KNOWN_WORDS else None


def _by_header(sheet: Sheet, wanted: list[str], sheets: list[Sheet]) -> str | None:
    """Only where names don't even give the schedule."""
    if "legs" not in wanted or words(_name(sheet, sheets)) & _OUTPUT_WORDS:
        return None
    try:
        return next(
            (t for t in (*_ESSENTIAL, "recapture") if t in wanted and fits(sheet.grid, t)), None
        )
    except InputError:
        return None
