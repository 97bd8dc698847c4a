"""`fam.import_schedule`: one week of a table or of SSIM, as an instance in clean tables."""

import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from fam.errors import InputError
from fam.formats.building.as_read import as_read
from fam.formats.building.assembly import assemble
from fam.formats.building.clock import has_own_offsets
from fam.formats.building.inferred_fleets import balances
from fam.formats.cells.dates import monday_of
from fam.formats.clean_tables import faithful_files
from fam.formats.config import Config, read_config
from fam.formats.findings import Findings
from fam.formats.headers.discovery import find_tables
from fam.formats.headers.schema import SALES
from fam.formats.importing.long_files import LONG_BYTES, Progress, one_week_of
from fam.formats.output import write_new_files
from fam.formats.reader import collector_paused
from fam.formats.reading import Reading, read_sheets
from fam.formats.schedule.airlines import IfSeveral
from fam.formats.schedule.calendar import DEFAULT_WEEK
from fam.formats.sheets.sources import WORKBOOKS, Bundle, blaming, first_bytes
from fam.formats.ssim.legs import week_as_sheet
from fam.instance.obstacles import unbalanced_airports
from fam.settings import Settings

_SSIM = re.compile(
    rb"\W*(1AIRLINE STANDARD|2[UL][A-Z0-9]{2}[A-Z ] {5}"
    rb"|3[A-Z ]\w\w[A-Z ][ \d]{8}[A-Z ]\d\d[A-Z]{3})",
    re.I,
)
_ARCHIVES = ".zip", ".gz", ".bz2", ".xz", ".7z"
_NO_TABLES = ".json", ".jsonl", ".xml", ".html", ".htm", ".pdf", ".docx", ".parquet", ".numbers"


def import_schedule(
    file: str | Path,
    folder: str | Path,
    *,
    config: str | Path | None = None,
    progress: Progress = lambda _: None,
    **settings: Any,
) -> dict[str, Any]:
    """Write one airline's week of a schedule as an instance. Zones are taken from airports' codes.

    Args:
        file: A table, a workbook or a folder in any layout that `fam.read` takes, or SSIM.
        folder: For the clean tables. It must hold no others.
        config: A file to use in place of the instance.toml beside `file`.
        progress: Told the share of a long file that has been read.
        settings: Above all `week`, `day` and `airline`. By default, the busiest week.

    Returns:
        The week's Monday, its `period`, the numbers of `legs`, `fleets` and `itineraries`, and
        whether it is `open`: it doesn't balance.
    """
    return _import(Path(file), Path(folder), config, progress, settings, strict=True)


def import_ssim(
    file: str | Path,
    folder: str | Path,
    *,
    week: str | date | None = None,
    airline: str | Sequence[str] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Like `import_schedule`, but several airlines or a missing trailer only get a warning."""
    settings |= {"week": week, "airline": airline}
    return _import(
        Path(file),
        Path(folder),
        settings.pop("config", None),
        lambda _: None,
        settings,
        strict=False,
    )


@collector_paused()
def _import(
    file: Path,
    folder: Path,
    config_file: str | Path | None,
    progress: Progress,
    changes: dict[str, Any],
    strict: bool,
) -> dict[str, Any]:
    bundle, findings = _bundle(file, Path(config_file) if config_file else None), Findings()
    config = read_config(bundle, findings)
    settings = Settings().changed(**config.settings).changed(**changes)
    if_several: IfSeveral = "refuse" if strict else "warn"
    if _is_ssim(file):
        sheet, mapping, monday = week_as_sheet(file, settings, strict, findings)
        reading = read_sheets(
            bundle, replace(config, columns={"legs": mapping}), {"legs": sheet}, {}, findings
        )
        changes, if_several = changes | {"week": None if settings.day else monday}, "accept"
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
        table.release()
        table.findings.settle()
    more = {
        name: as_read(name, tables[name]) for name in ("recapture", *SALES) if tables[name].rows
    }
    write_new_files(folder, faithful_files(instance, more, has_own_offsets(tables["legs"])))
    return {
        "week": str(monday_of(week)),
        "period": instance.period_name,
        **{name: len(getattr(instance, name)) for name in ("legs", "fleets", "itineraries")},
        "open": instance.settings.open,
        "inferred_fleets": instance.account.inferred_fleets,
        "left_out": list(instance.account.left_out),
    }


def _bundle(file: Path, config: Path | None) -> Bundle:
    if file.suffix.lower() in _ARCHIVES:
        raise InputError(f"{file} is an archive. Unpack it, and import the table in it.")
    if file.suffix.lower() in _NO_TABLES:
        raise InputError(
            f"{file} isn't a table. Save it as .csv or .xlsx, with a row for each leg."
        )
    if not file.is_file() or (config and not config.is_file()):
        return Bundle.at(file, config)
    # An instance.toml beside an SSIM file belongs to something else.
    return (
        Bundle(file.stem, {file.name: file}, config)
        if _is_ssim(file)
        else Bundle.of_file(file, config)
    )


def _is_ssim(file: Path) -> bool:
    if not file.is_file() or file.suffix.lower() in WORKBOOKS:
        return False
    with blaming(str(file)):
        start = first_bytes(file).replace(b"\0", b"")
    return file.suffix.lower() in (".ssim", ".sim") or bool(_SSIM.match(start))


def _read_schedule(
    bundle: Bundle,
    config: Config,
    settings: Settings,
    if_several: IfSeveral,
    findings: Findings,
    progress: Progress,
) -> tuple[Reading, dict[str, Any]]:
    """Also returns the settings that stand for what was chosen from a long file."""
    sheets, rest = find_tables(bundle, config, findings, whole=True)
    chosen: dict[str, Any] = {}
    if (sheet := sheets.get("legs")) and sheet.tab is None:
        path = bundle.files[sheet.file]
        if isinstance(path, Path) and path.stat().st_size > LONG_BYTES:
            sheets["legs"], chosen = one_week_of(
                sheet, path, config, settings, if_several, findings, progress
            )
    return read_sheets(bundle, config, sheets, rest, findings), chosen
