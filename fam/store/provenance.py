"""What made a result: its inputs, settings, oracle, seed and version."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from fam.instance import Instance
from fam.settings import Settings

KEYS = "instance", "period", "inputs", "settings", "oracle", "seed", "version"


def provenance(
    instance: Instance, oracle: object, seed: int | None = None, **options: object
) -> dict[str, Any]:
    """As a summary has it. `options` are the command's own, which count among the settings."""
    settings = asdict(instance.settings) | options
    return {
        "instance": instance.name,
        "period": instance.period_name,
        "inputs": dict(instance.account.inputs),
        "settings": {name: _plain(value) for name, value in settings.items()},
        "oracle": _plain(oracle),
        "seed": _plain(seed),
        "version": package_version(),
    }


@cache
def package_version() -> str:
    from importlib.metadata import version

    return version("airline-fam")


def provenance_rows(
    summary: Mapping[str, Any], defaults: bool = True
) -> list[tuple[str, str, str]]:
    """Rows of kind, name and value. Without `defaults`, only the settings that were changed."""
    usual = {} if defaults else _plain(asdict(Settings()))
    settings = summary.get("settings", {}).items()
    run = "instance", "period", "oracle", "seed", "version"
    return [
        *(("run", key, shown(summary[key])) for key in run if summary.get(key) is not None),
        *(
            ("setting", name, shown(value))
            for name, value in settings
            if defaults or value != usual.get(name)
        ),
        *(("input", name, digest) for name, digest in summary.get("inputs", {}).items()),
    ]


def shown(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(shown, value))
    if isinstance(value, float):
        return format(value, ".15g")
    return "" if value is None else value if isinstance(value, str) else json.dumps(value)


def _plain(value: Any) -> Any:
    """As JSON holds it. A function or another object is known by its name."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    return (
        value.name
        if isinstance(value, Path)
        else getattr(value, "__qualname__", type(value).__qualname__)
    )
