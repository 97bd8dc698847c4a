"""Tell the files that a run left in a folder from those of the user."""

import csv
import hashlib
import io
import json
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from fam.tables.plans import PLAN, ferries_file

SUMMARY, WORKBOOK, REPORT = "summary.json", "results.xlsx", "report.html"

_SAME_MOMENT = 2  # seconds: files are dated that coarsely on some disks, and copied one by one
_OUR_NAME = re.compile(r"(plans/)?[\w-][\w.-]*\.(csv|html|xlsx|toml)")
_HEADERS = {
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
_PAGE_MARK = b"style-src 'unsafe-inline'; img-src data: blob:"


def earlier_run(folder: Path) -> dict[str, bool]:
    """Each of its files, and whether it is still as written. An edited one is the user's now."""
    summary = _summary(folder)
    if not summary:  # a batch that was stopped
        stopped = [f"plans/{Path(name).stem}.csv" for name in batch_state(folder)]
        stopped += list(map(ferries_file, stopped))
        return {name: True for name in stopped if (folder / name).is_file()}
    if isinstance(digests := summary.get("files"), dict):
        names = (
            name for name in digests if _OUR_NAME.fullmatch(name) and (folder / name).is_file()
        )
        return {n: digest((folder / n).read_bytes()) == digests[n] for n in names} | {SUMMARY: True}
    written = (folder / SUMMARY).stat().st_mtime + _SAME_MOMENT
    names = (name for name in _recognised(folder, summary) if (folder / name).is_file())
    untouched = {name: (folder / name).stat().st_mtime <= written for name in names}
    if untouched.get(PLAN):
        untouched[PLAN] = _plan_fits_results(folder)
    return untouched | {SUMMARY: True}


def result_tables(folder: Path, summary: dict[str, Any]) -> list[str]:
    """The CSV files of the run that a summary is of."""
    if isinstance(digests := summary.get("files"), dict):
        names = [name for name in digests if _OUR_NAME.fullmatch(name)]
    else:
        names = sorted(_recognised(folder, summary))
    return [name for name in names if name.endswith(".csv") and "/" not in name]


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def digests_in(folder: Path) -> dict[str, str]:
    return _summary(folder).get("files", {})


def _plan_fits_results(folder: Path) -> bool:
    with suppress(OSError, ValueError, csv.Error):
        plan, results = (
            list(csv.reader(io.StringIO((folder / name).read_text("utf-8-sig"))))
            for name in (PLAN, "leg_results.csv")
        )
        return plan == [row[:2] for row in results]
    return False


def batch_state(folder: Path) -> set[str]:
    mark = re.compile(rb'\{\s*"format_version": \d+,\s*"key"')
    stored = (path for path in folder.glob("state/*.json") if mark.match(_start(path)))
    return {f"state/{path.name}" for path in stored}


def plans_of(summary: dict[str, Any]) -> set[str]:
    """A plan looks the same whoever wrote it, so only those that a summary speaks of count."""
    solved = "iterations" in summary or summary.get("status") == "unfinished"
    numbers = range(1, len(summary.get("alternatives", ())) + 1)
    rows = [summary.get("base", {}), *summary.get("candidates", ())]
    return {
        *[PLAN] * solved,
        *(f"alternative_{n}.csv" for n in numbers),
        *(f"plans/{Path(row['plan_file']).name}" for row in rows if row.get("plan_file")),
        *(ferries_file(row["plan_file"]) for row in rows if row.get("ferries")),
    }


def _recognised(folder: Path, summary: dict[str, Any]) -> Iterator[str]:
    """The first release listed no files in its summary."""
    with suppress(TypeError, AttributeError):
        yield from plans_of(summary)
    for table, header in _HEADERS.items():
        if _start(folder / f"{table}.csv").startswith(header.encode()):
            yield f"{table}.csv"
    if _PAGE_MARK in _start(folder / REPORT):
        yield REPORT
    if _holds_results(folder / WORKBOOK):
        yield WORKBOOK


def _summary(folder: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        if isinstance(summary, dict) and "format_version" in summary:
            return summary
    return {}


def _start(path: Path) -> bytes:
    with suppress(OSError), path.open("rb") as file:
        return file.read(2000).removeprefix(b"\xef\xbb\xbf")
    return b""


def _holds_results(workbook: Path) -> bool:
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(workbook) as archive:
        sheets = re.findall(rb'<sheet name="([^"]*?)(?:_\d+)?"', archive.read("xl/workbook.xml"))
        names = {sheet.decode(errors="replace") for sheet in sheets}
        return bool(names & {*_HEADERS}) and names <= {*_HEADERS, "plan", "alternative"}
    return False
