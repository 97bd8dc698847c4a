"""The files that hold a plan, and the summary that says which run wrote them."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any

PLAN = "plan.csv"
FERRIES = "ferries.csv"
SUMMARY = "summary.json"


def ferries_file(plan: str) -> str:
    """Name the ferries of a plan that shares its folder with other plans."""
    return plan.removesuffix(".csv") + ".ferries.csv"


def stored_summary(folder: Path) -> dict[str, Any]:
    """Return the summary of the run in a folder. It is empty if there is none that can be read."""
    with suppress(OSError, ValueError, RecursionError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        if isinstance(summary, dict) and "format_version" in summary:
            return summary
    return {}
