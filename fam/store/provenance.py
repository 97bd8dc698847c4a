"""Record what produced a result: its inputs, settings, oracle, seed and version."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from fam.instance import Instance, zone_database
from fam.oracles.from_file import file_digests
from fam.rules.framework.settings import DEFAULT_SETTINGS
from fam.store.version import package_version
from fam.warning_log import current_log

# The entries of a summary that say what made it.
KEYS = "instance", "period", "inputs", "settings", "oracle", "seed", "version", "tzdata"


def provenance(
    instance: Instance, oracle: object, seed: int | None = None, **options: object
) -> dict[str, Any]:
    """Return the entries for a summary. A command's own `options` are listed with the settings.

    The warnings are those of the whole run, including any that it gives after this call.
    """
    settings = asdict(instance.settings) | options
    oracles = oracle if isinstance(oracle, list) else [oracle]
    has_zones = any(clock.zone for clock in instance.airports.clocks)
    return {
        "instance": instance.name,
        "period": instance.period_name,
        "inputs": dict(instance.account.inputs) | file_digests(*oracles),
        "settings": {name: _for_json(value) for name, value in settings.items()},
        "oracle": _for_json(oracle),
        "seed": _for_json(seed),
        "version": package_version(),
        **({"tzdata": zone_database.VERSION} if has_zones else {}),
        "warnings": current_log(),
    }


def is_from_own_model(summary: Mapping[str, Any]) -> bool:
    """Say whether a summary, or its provenance, is that of a solve of a user's model."""
    return "model" in summary.get("settings", {})


def provenance_rows(
    summary: Mapping[str, Any], defaults: bool = True
) -> list[tuple[str, str, str]]:
    """Return a summary's provenance as rows of kind, name and value.

    Settings that have their default value are included only with `defaults`. A setting that an
    earlier release didn't have counts as having its default.
    """
    default = _for_json(asdict(DEFAULT_SETTINGS))
    settings = (default | summary["settings"]).items() if "settings" in summary else ()
    run = "instance", "period", "oracle", "seed", "version", "tzdata"
    return [
        *(("run", key, _as_text(summary[key])) for key in run if summary.get(key) is not None),
        *(
            ("setting", name, _as_text(value))
            for name, value in settings
            if defaults or value != default.get(name)
        ),
        *(("input", name, digest) for name, digest in summary.get("inputs", {}).items()),
    ]


def _as_text(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_as_text, value))
    if isinstance(value, float):
        return format(value, ".15g")
    if value is None:
        return ""
    return value if isinstance(value, str) else json.dumps(value)


def _for_json(value: Any) -> Any:
    """Convert a value to types that JSON has. A path, function or other object becomes its name."""
    if isinstance(value, Mapping):
        return {str(key): _for_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_for_json, value))
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Path):
        return value.name
    return getattr(value, "__qualname__", type(value).__qualname__)
