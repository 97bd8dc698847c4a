"""instance.toml: the settings that go with an instance."""

import tomllib
from pathlib import Path
from typing import Any

from fam.errors import InputError
from fam.formats.findings import Findings
from fam.settings import Settings

NAME = "instance.toml"


def read_config(path: Path, findings: Findings) -> dict[str, Any]:
    try:
        return tomllib.loads(path.read_bytes().decode("utf-8-sig")) if path.exists() else {}
    except (OSError, ValueError) as error:
        findings.fault(path.name, f"can't be read as TOML: {error}.")
        return {}


def build_settings(config: dict[str, Any], findings: Findings) -> Settings:
    settings = Settings()
    for name, value in config.items():
        try:
            settings = settings.changed(**{name: value})
        except InputError as error:
            findings.fault(NAME, str(error))
    return settings
