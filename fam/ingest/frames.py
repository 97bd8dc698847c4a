"""Read DataFrames with the same headers, checks and messages as the sheets of a workbook."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

from fam.columns.findings import Findings
from fam.errors import InputError, brief
from fam.ingest.config import Config
from fam.ingest.reader import build, collector_paused
from fam.ingest.reading import read_sheets
from fam.ingest.sheets.frames import grid_of
from fam.ingest.sheets.sources import Bundle, Sheet
from fam.instance import Instance
from fam.instance.account import fingerprint
from fam.instance.what_if import under_settings
from fam.lazy import pd
from fam.rules.framework.settings import DEFAULT_SETTINGS, SETTING_FIELDS
from fam.settings import WHILE_READING
from fam.tables.demand_from_instance import has_rates_table
from fam.tables.from_instance import clean_settings, clean_tables
from fam.tables.schema import TABLES

# Those left out apply only to the original files, and not to an instance's own tables.
_SETTINGS_THAT_NEED_REREADING = set(WHILE_READING) - {"week", "day", "airline", "times", "dates"}


def replaced(instance: Instance, given: Mapping[str, Any]) -> Instance:
    """Return a copy of the instance with some tables or settings replaced.

    A value of None removes a table, or resets a setting to its default.
    """
    frames, settings = tables_and_settings(given)
    unset = [name for name, value in given.items() if value is None]
    # These names are settings too. None removes the table if there is one, and else resets the
    # setting. A what-if on recapture is reset first.
    has_table = {
        "costs": "costs" in instance.account.kept,
        "recapture": has_rates_table(instance) and instance.settings.recapture == 1,
    }
    removed = [name for name in unset if has_table.get(name, name not in SETTING_FIELDS)]
    defaults = {name: getattr(DEFAULT_SETTINGS, name) for name in unset if name not in removed}
    instance = under_settings(instance, replace(instance.settings, **defaults))
    if not (frames or removed or given.keys() & _SETTINGS_THAT_NEED_REREADING):
        return instance.with_settings(**settings)
    kept = {
        n: pd.DataFrame(table) for n, table in clean_tables(instance).items() if n not in removed
    }
    new = read_frames(instance.name, kept | frames, Config(clean_settings(instance)), settings)
    inputs = dict(instance.account.inputs)
    for name in (*frames, *removed):
        inputs[f"{name} (replaced)"] = new.account.inputs.get(f"{name}.csv", "removed")
    return replace(new, sources=instance.sources, account=replace(new.account, inputs=inputs))


def tables_and_settings(given: Mapping[str, Any]) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """Split keyword arguments into DataFrames and settings, and refuse unknown names.

    `costs` and `recapture` each name both a table and a setting, so the value's type decides.
    """
    frames, settings = {}, {}
    for name, value in given.items():
        is_frame = isinstance(value, pd.DataFrame)
        if name in TABLES and is_frame:
            frames[name] = value
        elif name in SETTING_FIELDS and not is_frame:
            settings[name] = value
        elif name not in TABLES:
            what = "table" if is_frame else "table or setting"
            close = get_close_matches(
                name, [*TABLES] if is_frame else [*TABLES, *SETTING_FIELDS], 1
            )
            advice = f"Did you mean {close[0]!r}?" if close else f"Tables are {', '.join(TABLES)}."
            raise InputError(f"There is no {what} {name!r}. {advice}")
        elif value is not None:
            raise InputError(f"{name} must be a pandas DataFrame, not {brief(value)}.")
    return frames, settings


@collector_paused()
def read_frames(
    name: str, frames: Mapping[str, pd.DataFrame], config: Config, settings: dict[str, Any]
) -> Instance:
    """Build an instance from a DataFrame for each table."""
    if "legs" not in frames:
        raise InputError("An instance needs its schedule: give legs, as a DataFrame.")
    grids = {table: grid_of(frame) for table, frame in frames.items()}
    sheets = {table: Sheet.of(f"{table}.csv", grid) for table, grid in grids.items()}
    instance = build(read_sheets(Bundle(name, {}), config, sheets, {}, Findings()), **settings)
    inputs = {sheets[t].label: fingerprint(repr(grid.rows).encode()) for t, grid in grids.items()}
    return replace(instance, account=replace(instance.account, inputs=inputs))
