"""Read instance.toml, which holds an instance's settings and says how to read its files."""

import tomllib
from dataclasses import dataclass, field
from typing import Any

from fam.columns.findings import Findings
from fam.errors import InputError
from fam.ingest.sheets.sources import CONFIG, Bundle, contents
from fam.rules.framework.settings import DEFAULT_SETTINGS
from fam.tables.schema import TABLES, column_of


@dataclass
class Config:
    """The contents of instance.toml."""

    settings: dict[str, Any] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    ignore: tuple[str, ...] = ()
    """The names of files and sheets that should not be read."""
    places: dict[str, dict[str, str]] = field(default_factory=dict)
    """For each table, the `file` and `sheet` that hold it."""
    columns: dict[str, dict[str, Any]] = field(default_factory=dict)
    """For each table and column, its header, a list of headers to join, or a constant.

    The key `ignore` lists headers that should not be read.
    """


def read_config(bundle: Bundle, findings: Findings) -> Config:
    """Read the bundle's instance.toml, if it has one. Bad entries are recorded as faults."""
    config = Config()
    try:
        entries = tomllib.loads(contents(CONFIG, bundle.config or b"").decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        findings.fault(CONFIG, f"can't be read as TOML, in UTF-8: {error}.")
        return config
    for key, value in entries.items():
        try:
            _add_entry(config, key, value)
        except InputError as error:
            findings.fault(CONFIG, str(error))
    return config


def _add_entry(config: Config, key: str, value: Any) -> None:
    """Check one top-level entry of instance.toml, and store it in `config`."""
    if key == "encoding":
        config.encoding = str(value)
    elif key == "decimal":
        if value not in (".", ","):
            raise InputError('decimal must be "." or ",".')
        config.decimal = value
    elif key == "ignore":
        config.ignore = tuple(map(str, value if isinstance(value, list) else [value]))
    elif isinstance(value, dict) and key != "aircraft":
        if key not in TABLES:
            raise InputError(f"There is no table [{key}]. Choose from {', '.join(TABLES)}.")
        config.places[key] = {k: str(value.pop(k)) for k in ("file", "sheet") if k in value}
        for column, source in value.items():
            if column != "ignore" and not column_of(key, column):
                raise InputError(
                    f"[{key}] has no column {column!r}. Choose from {', '.join(TABLES[key])}."
                )
            if source in ([], {}) or (isinstance(source, dict) and set(source) != {"value"}):
                raise InputError(
                    f"[{key}] {column} must be a header, a list of them, a number or "
                    f'{{ value = "text" }}.'
                )
        config.columns[key] = value
    else:
        DEFAULT_SETTINGS.changed(**{key: value})
        config.settings[key] = value
