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
from fam.settings import FIELDS, WHILE_READING, Settings
from fam.tables.from_instance import clean_settings, clean_tables
from fam.tables.schema import TABLES

_OF_THE_FILES = {"week", "day", "airline", "times", "dates"}  # the tables are past these


def replaced(instance: Instance, given: Mapping[str, Any]) -> Instance:
    """None removes a table, and gives a setting its default."""
    frames, settings = tables_and_settings(given)
    unset = [name for name, value in given.items() if value is None]
    gone = [name for name in unset if name in instance.account.kept or name not in FIELDS]
    defaults = {n: getattr(Settings(), n) for n in unset if n in FIELDS and n not in gone}
    instance = under_settings(instance, replace(instance.settings, **defaults))
    if not (frames or gone or given.keys() & {*WHILE_READING} - _OF_THE_FILES):
        return instance.with_settings(**settings)
    kept = {n: pd.DataFrame(table) for n, table in clean_tables(instance).items() if n not in gone}
    stored = clean_settings(instance)
    new = read_frames(instance.name, kept | frames, Config(stored), settings)
    changed = {name: new.account.inputs.get(f"{name}.csv", "removed") for name in (*frames, *gone)}
    inputs = {
        **instance.account.inputs,
        **{f"{name} (replaced)": changed[name] for name in changed},
    }
    return replace(new, sources=instance.sources, account=replace(new.account, inputs=inputs))


def tables_and_settings(given: Mapping[str, Any]) -> tuple[dict[str, pd.DataFrame], dict[str, Any]]:
    """`costs` is a table, or a factor."""
    frames, settings = {}, {}
    for name, value in given.items():
        is_frame = isinstance(value, pd.DataFrame)
        if name in TABLES and is_frame:
            frames[name] = value
        elif name in FIELDS and not is_frame:
            settings[name] = value
        elif name not in TABLES:
            close = get_close_matches(name, [*TABLES, *[*FIELDS] * (not is_frame)], 1)
            advice = f"Did you mean {close[0]!r}?" if close else f"Tables are {', '.join(TABLES)}."
            raise InputError(
                f"There is no table{' or setting' * (not is_frame)} {name!r}. {advice}"
            )
        elif value is not None:
            raise InputError(f"{name} must be a pandas DataFrame, not {brief(value)}.")
    return frames, settings


@collector_paused()
def read_frames(
    name: str, frames: Mapping[str, pd.DataFrame], config: Config, settings: dict[str, Any]
) -> Instance:
    if "legs" not in frames:
        raise InputError("An instance needs its schedule: give legs, as a DataFrame.")
    grids = {table: grid_of(frame) for table, frame in frames.items()}
    sheets = {table: Sheet.of(f"{table}.csv", grid) for table, grid in grids.items()}
    instance = build(read_sheets(Bundle(name, {}), config, sheets, {}, Findings()), **settings)
    inputs = {sheets[t].label: fingerprint(repr(grid.rows).encode()) for t, grid in grids.items()}
    return replace(instance, account=replace(instance.account, inputs=inputs))
