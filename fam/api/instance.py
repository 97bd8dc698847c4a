"""`fam.Instance`, `fam.read` and `fam.from_tables`: instances from files and DataFrames."""

from dataclasses import dataclass, field, fields
from os import PathLike
from pathlib import Path
from typing import Any

from fam.arrays import Ints
from fam.errors import InputError, brief
from fam.ingest.config import Config
from fam.ingest.frames import read_frames, replaced, tables_and_settings
from fam.ingest.reader import read_files
from fam.instance import Instance as InstanceData
from fam.lazy import pd
from fam.rules import RULES
from fam.rules.framework.rule import Rule
from fam.rules.framework.settings import AllSettings
from fam.rules.retiming.windows import leg_windows, may_move_legs
from fam.settings import Settings
from fam.store.instances import instance_files, write_new_files
from fam.store.run_files import calibration_warnings
from fam.tables.from_instance import clean_tables
from fam.warning_log import record, recording_warnings


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Instance(InstanceData):
    """A schedule, its fleets and its demand. Made by `fam.read` or `fam.from_tables`.

    To the data in `fam.instance`, this class adds what needs the rules, or reads and writes tables.
    """

    settings: Settings = field(default_factory=AllSettings)
    rules: tuple[Rule, ...] = RULES

    @property
    def windows(self) -> tuple[Ints, Ints]:
        """The minutes by which each leg may be moved earlier, and later."""
        return leg_windows(self)

    @property
    def retiming(self) -> bool:
        """Whether any leg may be moved."""
        return may_move_legs(self)

    @property
    def tables(self) -> "dict[str, pd.DataFrame]":
        """Copies of its tables, in the manual's columns and before any what-if."""
        return {name: pd.DataFrame(columns) for name, columns in clean_tables(self).items()}

    def replace(self, **changes: Any) -> "Instance":
        """Return an instance with these tables or settings, checked as files are."""
        files = {file for file, _, table, _ in self.understood if table in changes}
        with recording_warnings() as log:
            record(w for w in self.account.warnings if not any(file in w for file in files))
            return as_public(replaced(self, changes)).with_warnings(log)

    def write(self, folder: str | Path) -> None:
        """Write its tables and instance.toml, in a folder that holds no others."""
        write_new_files(Path(folder), instance_files(self, exact=True))


def as_public(data: InstanceData) -> Instance:
    """Return the same data as a `fam.Instance`, for handing to users and their oracles."""
    return Instance(**{each.name: getattr(data, each.name) for each in fields(data)})


def read(path: str | Path, *, config: str | Path | None = None, **settings: Any) -> Instance:
    """Read a folder of tables, a workbook or a schedule. Raises InputError with every fault found.

    `config` is a file to use in place of the instance's own instance.toml.
    """
    if isinstance(path, Instance):
        raise InputError("That is an instance already. To change it, use its replace.")
    if not isinstance(path, str | PathLike):
        raise InputError(f"Give a path, not {brief(path)}. For DataFrames, use fam.from_tables.")
    with recording_warnings() as log:
        instance = read_files(path, config, **settings)
        record(calibration_warnings(Path(path)))
    return as_public(instance).with_warnings(log)


def from_tables(*, name: str = "tables", **given: Any) -> Instance:
    """Make an instance from DataFrames, named like its files: `legs=...`.

    Other keywords are settings. The DataFrames are checked as a workbook's sheets are, so in a
    message, row 2 is a frame's first.
    """
    frames, settings = tables_and_settings(given)
    with recording_warnings() as log:
        instance = read_frames(name, frames, Config(), settings)
    return as_public(instance).with_warnings(log)
