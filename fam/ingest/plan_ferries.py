"""Find the file that holds a plan's ferries, in a folder that may hold other plans too."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from fam.instance.account import PLAN_SUFFIX, fingerprint
from fam.tables.file_names import FERRIES, PLAN, ferries_file, stored_summary

_ALTERNATIVE = re.compile(r"alternative_\d+\.csv")


class FerriesFile(NamedTuple):
    """A plan's file of ferries, if it has one, and what the user should know about that choice."""

    path: Path | None
    warning: str = ""


def ferries_beside(plan: Path) -> FerriesFile:
    """Find NAME.ferries.csv for the plan NAME.csv, or else ferries.csv unless it is another's."""
    own, common = plan.parent / ferries_file(plan.name), plan.parent / FERRIES
    if own.is_file():
        return FerriesFile(own)
    if not (common.is_file() and plan.is_file()):
        return FerriesFile(None)
    summary = stored_summary(plan.parent)
    written = _digests(summary, "files")
    if FERRIES not in written:  # the user put it there
        has_plan = (plan.parent / PLAN).is_file() and PLAN not in written
        owners = {PLAN: fingerprint(plan.parent / PLAN)} if has_plan else None
    elif _ALTERNATIVE.fullmatch(plan.name) and plan.name in written:
        return FerriesFile(None)
    else:
        owners = written if PLAN in written else written | _plans_given(summary)
    if owners is None or fingerprint(plan).startswith(tuple(owners.values())):
        return FerriesFile(common)
    if plan.name in owners:
        return FerriesFile(
            common,
            f"{plan} has changed since {FERRIES} was written beside it, and still gets those "
            f"ferries. If they no longer belong to it, remove {FERRIES}.",
        )
    unused = f"{common} belongs to another plan, so {plan.name} is read without it."
    has_rows = len(common.read_bytes().strip().splitlines()) > 1
    return FerriesFile(None, f"{unused} To use it, copy it to {own.name}." if has_rows else "")


def _plans_given(summary: dict[str, Any]) -> dict[str, str]:
    """Return the digest of each plan file that a run was given, by name."""
    inputs = _digests(summary, "inputs").items()
    return {
        name.removesuffix(PLAN_SUFFIX): sha for name, sha in inputs if name.endswith(PLAN_SUFFIX)
    }


def _digests(summary: dict[str, Any], key: str) -> dict[str, str]:
    listed = summary.get(key)
    return {name: str(sha) for name, sha in listed.items()} if isinstance(listed, dict) else {}
