"""Meet a wrong argument with a clear error, before it fails somewhere deep inside."""

import inspect
from collections.abc import Callable, Mapping
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

from fam.api.instance import read
from fam.errors import InputError, brief
from fam.instance import Instance
from fam.rules.framework.settings import SETTING_FIELDS
from fam.settings import refuse_unknown

_KINDS: dict[tuple[Any, str], tuple[str, ...]] = {
    (Real, "a number"): (
        *("time_limit", "iterations", "seed", "alternatives", "threads", "workers"),
        *("samples", "periods", "scenarios"),
    ),
    (Callable, "a function"): ("constrain", "progress", "on_best", "on_plan"),
    (str, "a name"): ("solver", "scheduler"),
    (str | PathLike, "a path"): ("out", "config", "file", "folder"),
}


def check_arguments(function: Callable[..., object], given: Mapping[str, Any]) -> None:
    """`given` are the function's `locals()`, as it starts."""
    own = inspect.signature(function).parameters
    for (kind, wanted), names in _KINDS.items():
        for name, value in ((name, given[name]) for name in names if name in own):
            if not (isinstance(value, kind) or value is None):
                raise InputError(f"{name} must be {wanted}, not {brief(value)}.")
    refuse_unknown(given.get("settings", ()), SETTING_FIELDS, own)


def instance_for(function: Callable[..., object], given: Mapping[str, Any]) -> Instance:
    """Its instance under its settings. A path is read."""
    check_arguments(function, given)
    instance, settings = given["instance"], given.get("settings", {})
    if isinstance(instance, str | PathLike):
        return read(Path(instance), **settings)
    if not isinstance(instance, Instance):
        advice = (
            "Use its .instance."
            if hasattr(instance, "instance")
            else "See fam.read and fam.from_tables."
        )
        raise InputError(f"Give an instance or its path, not {brief(instance)}. {advice}")
    return instance.with_settings(**settings)
