"""Read one airline's week from a table or from SSIM."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from fam.columns.findings import Findings
from fam.errors import InputError
from fam.ingest.assembly import assemble
from fam.ingest.building.clock import has_own_offsets
from fam.ingest.building.inferred_fleets import balances
from fam.ingest.config import Config, read_config
from fam.ingest.headers.discovery import find_tables
from fam.ingest.importing.long_files import Progress, one_week_of
from fam.ingest.reader import collector_paused
from fam.ingest.reading import Reading, read_sheets
from fam.ingest.schedule.airlines import IfSeveral
from fam.ingest.sheets.sources import WORKBOOKS, Bundle, as_input_errors, first_bytes, is_long
from fam.ingest.ssim.legs import week_as_sheet
from fam.instance import Instance
from fam.instance.account import Columns
from fam.instance.times import DEFAULT_WEEK
from fam.rules.framework.settings import DEFAULT_SETTINGS
from fam.rules.schedule import unbalanced_airports
from fam.settings import Settings
from fam.tables.kept import as_read
from fam.tables.schema import SALES

_SSIM_START = re.compile(
    rb"\W*(1AIRLINE STANDARD|2[UL][A-Z0-9]{2}[A-Z ] {5}"
    rb"|3[A-Z ]\w\w[A-Z ][ \d]{8}[A-Z ]\d\d[A-Z]{3})",
    re.I,
)
_ARCHIVE_SUFFIXES = ".gz", ".bz2", ".xz", ".7z"
_UNSUPPORTED_SUFFIXES = (
    ".json",
    ".jsonl",
    ".xml",
    ".html",
    ".htm",
    ".pdf",
    ".docx",
    ".parquet",
    ".numbers",
)


class Imported(NamedTuple):
    """An imported schedule, with what else is needed to write it as tables."""

    instance: Instance
    more_tables: dict[str, Columns]
    """Recapture rates and sales, which are written as they were read."""
    has_own_offsets: bool
    """Whether the legs' rows gave their own offsets from UTC."""


@collector_paused()
def read_week(
    file: Path,
    config_file: str | Path | None,
    progress: Progress,
    changes: dict[str, Any],
    strict: bool,
) -> Imported:
    """Read one airline's week of a schedule, with `changes` overriding the stored settings.

    If `strict`, several airlines or a missing SSIM trailer are a fault instead of a warning.
    """
    bundle = _input_bundle(file, Path(config_file) if config_file else None)
    findings = Findings()
    config = read_config(bundle, findings)
    settings = DEFAULT_SETTINGS.changed(**config.settings).changed(**changes)
    if_several: IfSeveral = "refuse" if strict else "warn"
    if _is_ssim(file):
        sheet, mapping, monday = week_as_sheet(file, settings, strict, findings)
        config = replace(config, columns={"legs": mapping})
        reading = read_sheets(bundle, config, {"legs": sheet}, {}, findings)
        changes = changes | {"week": None if settings.day else monday}
        if_several = "accept"  # the airlines have been chosen already
    else:
        reading, chosen = _read_schedule(bundle, config, settings, if_several, findings, progress)
        changes = changes | chosen
    instance, tables = assemble(reading, changes, importing=True, if_several=if_several)
    if any(unbalanced_airports(instance)) or (
        instance.account.inferred_fleets and not balances(instance)
    ):
        instance = instance.with_settings(open=True)
    week = instance.account.start or DEFAULT_WEEK
    instance = replace(instance, account=replace(instance.account, start=week))
    instance = instance.with_settings(**settings.what_if)
    for table in (tables[name] for name in SALES):
        table.report_held_faults()
        table.findings.report()
    more = {
        name: as_read(name, tables[name]) for name in ("recapture", *SALES) if tables[name].rows
    }
    return Imported(instance, more, has_own_offsets(tables["legs"]))


def _input_bundle(file: Path, config: Path | None) -> Bundle:
    """Return the files to read. Raise `InputError` for a type of file that holds no table."""
    if file.suffix.lower() in _ARCHIVE_SUFFIXES:
        raise InputError(f"{file} is an archive. Unpack it, and import the table in it.")
    if file.suffix.lower() in _UNSUPPORTED_SUFFIXES:
        raise InputError(
            f"{file} isn't a table. Save it as .csv or .xlsx, with a row for each leg."
        )
    if not file.is_file() or (config and not config.is_file()):
        return Bundle.at(file, config)
    if _is_ssim(file):  # an instance.toml beside it belongs to something else
        return Bundle(file.stem, {file.name: file}, config)
    return Bundle.of_file(file, config)


def _is_ssim(file: Path) -> bool:
    if not file.is_file() or file.suffix.lower() in (*WORKBOOKS, ".zip"):
        return False
    with as_input_errors(str(file)):
        start = first_bytes(file).replace(b"\0", b"")
    return file.suffix.lower() in (".ssim", ".sim") or bool(_SSIM_START.match(start))


def _read_schedule(
    bundle: Bundle,
    config: Config,
    settings: Settings,
    if_several: IfSeveral,
    findings: Findings,
    progress: Progress,
) -> tuple[Reading, dict[str, Any]]:
    """Read the tables, taking only the chosen week from a long file of legs.

    Also returns the settings that record what was chosen from such a file.
    """
    sheets, rest = find_tables(bundle, config, findings, needs_schedule=True)
    chosen: dict[str, Any] = {}
    if (sheet := sheets.get("legs")) and sheet.tab is None:
        path = bundle.files[sheet.file]
        if isinstance(path, Path) and is_long(sheet.file, path):
            sheets["legs"], chosen = one_week_of(
                sheet, path, config, settings, if_several, findings, progress
            )
    return read_sheets(bundle, config, sheets, rest, findings), chosen
