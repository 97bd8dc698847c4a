"""`fam.import_schedule` and `fam.import_ssim`: one week of a schedule, as clean tables."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

from fam.ingest.cells.dates import monday_of
from fam.ingest.importing.long_files import Progress
from fam.ingest.importing.schedules import Imported, read_week
from fam.instance.parts import Legs
from fam.instance.times import DEFAULT_WEEK
from fam.store.instances import instance_files, write_new_files


def import_schedule(
    file: str | Path,
    folder: str | Path,
    *,
    config: str | Path | None = None,
    progress: Progress = lambda _: None,
    **settings: Any,
) -> dict[str, Any]:
    """Take one airline's week from a schedule, and write it as the tables of an instance.

    Time zones are looked up from the airports' codes.

    Args:
        file: A table, a workbook or a folder in any layout that `fam.read` takes, or SSIM.
        folder: Where to write the clean tables. It must hold no other tables.
        config: A file to use in place of the instance.toml beside `file`.
        progress: Called with the fraction of a long file that has been read.
        settings: Mainly `week`, `day` and `airline`. By default, the busiest week is taken.

    Returns:
        A dictionary. It has the Monday of the `week`, the `period`, the numbers of `legs`, `fleets`
        and `itineraries`, whether the schedule is `open` because it doesn't balance, whether it has
        `inferred_fleets`, notes on the rows that were `left_out`, and the number of
        `continuing_legs`, which keep their flight number and aren't joined as through flights.
    """
    return _write(read_week(Path(file), config, progress, settings, strict=True), Path(folder))


def import_ssim(
    file: str | Path,
    folder: str | Path,
    *,
    week: str | date | None = None,
    airline: str | Sequence[str] | None = None,
    **settings: Any,
) -> dict[str, Any]:
    """Import a schedule as `import_schedule` does, but less strictly.

    A file with several airlines or with no SSIM trailer record gets a warning, and not an error.

    Args:
        file: The schedule.
        folder: Where to write the clean tables. It must hold no other tables.
        week: Any date in the week to take. By default, the busiest week is taken.
        airline: The code of the airline to keep, or a list of codes.
        settings: Other settings, and `config` as for `import_schedule`.

    Returns:
        The same dictionary as `import_schedule`.
    """
    settings |= {"week": week, "airline": airline}
    config = settings.pop("config", None)
    imported = read_week(Path(file), config, lambda _: None, settings, strict=False)
    return _write(imported, Path(folder))


def _write(imported: Imported, folder: Path) -> dict[str, Any]:
    """Write the imported instance, and return its summary."""
    instance = imported.instance
    files = instance_files(instance, imported.more_tables, offsets=imported.has_own_offsets)
    write_new_files(folder, files)
    return {
        "week": str(monday_of(instance.account.start or DEFAULT_WEEK)),
        "period": instance.period_name,
        **{name: len(getattr(instance, name)) for name in ("legs", "fleets", "itineraries")},
        "open": instance.settings.open,
        "inferred_fleets": instance.account.inferred_fleets,
        "left_out": list(instance.account.left_out),
        "continuing_legs": _count_continuing_legs(instance.legs),
    }


def _count_continuing_legs(legs: Legs) -> int:
    """Count the legs whose flight number leaves again where they land, if none is linked yet."""
    if (legs.next_leg >= 0).any():
        return 0
    departures = {key for key in zip(legs.flight, legs.origin.tolist(), strict=True) if key[0]}
    arrivals = zip(legs.flight, legs.destination.tolist(), strict=True)
    return sum(key in departures for key in arrivals)
