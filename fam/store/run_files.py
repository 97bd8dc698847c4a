"""Distinguish the files that a run wrote in a folder from the user's own."""

import csv
import hashlib
import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from fam.tables.file_names import PLAN, ferries_file, stored_summary
from fam.tables.file_names import SUMMARY as SUMMARY

WORKBOOK = "results.xlsx"
REPORT = "report.html"
FROM_CALIBRATION = "From the calibration: "

_MTIME_TOLERANCE = 2  # seconds: some disks date files that coarsely, and copies are made one by one
_RESULT_FILE_NAME = re.compile(r"(plans/)?[\w-][\w.-]*\.(csv|html|xlsx|toml|sol|mst)")
# The first release listed no files in its summary, so its files are recognised by how they start.
_FIRST_RELEASE_HEADERS = {
    "leg_results": "leg,fleet,seats,passengers,load_factor,",
    "itinerary_results": "itinerary,demand,passengers,spilled,",
    "scenario_results": "scenario,weight,revenue,profit",
    "prices": "leg,fleet,revenue_change,",
    "iterations": "iteration,step,revenue,",
    "rotations": "aircraft,fleet,leg,origin,destination,day,departure,arrival,next_aircraft,",
    "swaps": "swap,changes,profit_change,",
    "changes": "swap,leg,current_fleet,",
    "accuracy": "oracle,demand_factor,",
    "plans": "oracle,promised_profit,",
    "differences": "oracle,against,",
    "fleets_by_oracle": "leg,",
    "ranking": "rank,name,status,verdict,",
}
_REPORT_SIGNATURE = b"style-src 'unsafe-inline'; img-src data: blob:"


def earlier_run(folder: Path) -> dict[str, bool]:
    """Map each file of the run in the folder to whether it is unchanged since it was written.

    An edited file counts as the user's, and must not be removed.
    """
    summary = stored_summary(folder)
    if not summary:  # a batch that was stopped leaves plans, but no summary
        stopped = [f"plans/{Path(name).stem}.csv" for name in batch_state(folder)]
        stopped += list(map(ferries_file, stopped))
        return {name: True for name in stopped if (folder / name).is_file()}
    names = [name for name in _files_of_run(folder, summary) if (folder / name).is_file()]
    if isinstance(digests := summary.get("files"), dict):
        return {n: digest((folder / n).read_bytes()) == digests[n] for n in names} | {SUMMARY: True}
    written = (folder / SUMMARY).stat().st_mtime + _MTIME_TOLERANCE
    untouched = {name: (folder / name).stat().st_mtime <= written for name in names}
    if untouched.get(PLAN):
        untouched[PLAN] = _plan_matches_results(folder)
    return untouched | {SUMMARY: True}


def result_tables(folder: Path, summary: dict[str, Any]) -> list[str]:
    """Return the names of the CSV files that a run wrote directly in the folder."""
    return [n for n in _files_of_run(folder, summary) if n.endswith(".csv") and "/" not in n]


def _files_of_run(folder: Path, summary: dict[str, Any]) -> list[str]:
    if isinstance(digests := summary.get("files"), dict):
        return [name for name in digests if _RESULT_FILE_NAME.fullmatch(name)]
    return sorted(_first_release_files(folder, summary))


def digest(content: bytes) -> str:
    """Return the shortened SHA-256 by which a summary identifies a file's content."""
    return hashlib.sha256(content).hexdigest()[:16]


def calibration_warnings(folder: Path) -> list[str]:
    """Return the warnings of the calibration that wrote this folder's demand, if it is unedited."""
    summary, demand = stored_summary(folder), folder / "itineraries.csv"
    files, warnings = summary.get("files"), summary.get("warnings")
    if not (isinstance(files, dict) and isinstance(warnings, list) and demand.is_file()):
        return []
    if files.get(demand.name) != digest(demand.read_bytes()):
        return []
    return [FROM_CALIBRATION + str(warning) for warning in warnings]


def digests_in(folder: Path) -> dict[str, str]:
    """Return the digest of each file that the folder's summary lists."""
    return stored_summary(folder).get("files", {})


def _plan_matches_results(folder: Path) -> bool:
    """Return whether the plan still has the same legs and fleets as leg_results.csv."""
    with suppress(OSError, ValueError, csv.Error):
        plan, results = (
            list(csv.reader(io.StringIO((folder / name).read_text("utf-8-sig"))))
            for name in (PLAN, "leg_results.csv")
        )
        return plan == [row[:2] for row in results]
    return False


def batch_state(folder: Path) -> set[str]:
    """Return the files in which a batch saved its finished candidates, so that it can resume."""
    mark = re.compile(rb'\{\s*"format_version": \d+,\s*"key"')
    stored = (path for path in folder.glob("state/*.json") if mark.match(_first_bytes(path)))
    return {f"state/{path.name}" for path in stored}


def plans_of(summary: dict[str, Any]) -> set[str]:
    """Return the plan files that a summary implies.

    A plan looks the same whoever wrote it, so only the summary can show that it belongs to a run.
    """
    solved = "iterations" in summary or summary.get("status") == "unfinished"
    numbers = range(1, len(summary.get("alternatives", ())) + 1)
    rows = [summary.get("base", {}), *summary.get("candidates", ())]
    return {
        *([PLAN] if solved else []),
        *(f"alternative_{n}.csv" for n in numbers),
        *(f"plans/{Path(row['plan_file']).name}" for row in rows if row.get("plan_file")),
        *(ferries_file(row["plan_file"]) for row in rows if row.get("ferries")),
    }


def _first_release_files(folder: Path, summary: dict[str, Any]) -> Iterator[str]:
    """Yield the files of a run whose summary doesn't list them, judging by their content."""
    with suppress(TypeError, AttributeError):
        yield from plans_of(summary)
    for table, header in _FIRST_RELEASE_HEADERS.items():
        if _first_bytes(folder / f"{table}.csv").startswith(header.encode()):
            yield f"{table}.csv"
    if _REPORT_SIGNATURE in _first_bytes(folder / REPORT):
        yield REPORT
    if _holds_results(folder / WORKBOOK):
        yield WORKBOOK


def _first_bytes(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(2000).removeprefix(b"\xef\xbb\xbf")
    return b""


def _holds_results(workbook: Path) -> bool:
    """Return whether a workbook has sheets named after the tables of results, and no others."""
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(workbook) as archive:
        sheets = re.findall(rb'<sheet name="([^"]*?)(?:_\d+)?"', archive.read("xl/workbook.xml"))
        names = {sheet.decode(errors="replace") for sheet in sheets} - {"plan", "alternative"}
        return bool(names) and names <= _FIRST_RELEASE_HEADERS.keys()
    return False
