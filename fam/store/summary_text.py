"""Text that the reports and the workbook both make from a result's summary."""

from collections.abc import Mapping
from typing import Any

from fam.settings import AS_IN_FILES, Settings


def what_if_notes(summary: Mapping[str, Any]) -> list[str]:
    """Return the sentence that names a result's what-if settings, if it has any."""
    given = {k: value for k, value in summary.get("settings", {}).items() if k in AS_IN_FILES}
    given["aircraft"] = tuple(given.get("aircraft", ()))
    if "verdicts" in summary:  # a comparison may have several factors on demand, and lists them
        given.pop("demand", None)
    return list(filter(None, [Settings(**given).what_if_in_words]))


def difference_heading(summary: Mapping[str, Any]) -> str:
    """Return the heading of a diff, which names both results and gives their titles."""
    names = []
    for side in (summary["before"], summary["after"]):
        title = (side["settings"] or {}).get("title")
        names.append(f"{title} ({side['name']})" if title else side["name"])
    return "From {} to {}".format(*names)
