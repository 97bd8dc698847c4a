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

    An instance is read-only. `replace` returns a changed copy.

    Attributes:
        name: The name of its folder or file, which results record.
        period: The minutes after which the schedule repeats: 1,440 for a day, or 10,080 for a week.
        settings: The value of every setting, as in `instance.settings.max_changes`.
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
        """Copies of the input tables as DataFrames, by name, with the standard column names.

        `legs` has a row for each leg of the day or week. No what-if is applied to them. Itineraries
        and recapture rates that were derived from markets are left out.
        """
        return {name: pd.DataFrame(columns) for name, columns in clean_tables(self).items()}

    def replace(self, **changes: Any) -> "Instance":
        """Return a copy of the instance in which some tables or settings are replaced.

        Args:
            changes: DataFrames, named after their tables, and settings. None removes a table or
                resets a setting. `costs` and `recapture` are tables if they are DataFrames, and
                otherwise what-if factors.

        Raises:
            InputError: If the new data fail the checks that files must pass.
        """
        files = {file for file, _, table, _ in self.understood if table in changes}
        with recording_warnings() as log:
            record(w for w in self.account.warnings if not any(file in w for file in files))
            return as_public(replaced(self, changes)).with_warnings(log)

    def write(self, folder: str | Path) -> None:
        """Write the tables as CSV files, and the settings as instance.toml.

        Args:
            folder: Where to write. It is created if necessary, and must hold no other tables.
        """
        write_new_files(Path(folder), instance_files(self, exact=True))


def as_public(data: InstanceData) -> Instance:
    """Return the same data as a `fam.Instance`, for handing to users and their oracles."""
    return Instance(**{each.name: getattr(data, each.name) for each in fields(data)})


def read(path: str | Path, *, config: str | Path | None = None, **settings: Any) -> Instance:
    """Read an instance from files, and check it.

    Args:
        path: A folder of tables, a workbook, or a file that holds a schedule.
        config: A file to use in place of the instance's own instance.toml.
        settings: Values that override those in instance.toml.

    Returns:
        An `Instance`.

    Raises:
        InputError: If the files can't be used. It lists every fault that was found.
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
    """Make an instance from DataFrames, and check it.

    Args:
        name: The name by which results refer to the instance.
        given: DataFrames, named after their tables, as in `legs=frame`. Other keywords are
            settings.

    Returns:
        An `Instance`.

    Raises:
        InputError: If the data can't be used. Rows are numbered as in a spreadsheet with a header,
            so row 2 is the first row of a DataFrame.
    """
    frames, settings = tables_and_settings(given)
    with recording_warnings() as log:
        instance = read_frames(name, frames, Config(), settings)
    return as_public(instance).with_warnings(log)
