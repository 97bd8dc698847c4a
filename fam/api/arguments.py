"""Turn the arguments of a public function into an instance with its settings."""

import inspect
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from fam.api.instance import read
from fam.errors import InputError, brief
from fam.instance import Instance
from fam.rules.framework.settings import SETTING_FIELDS
from fam.settings import refuse_unknown
from fam.warning_log import record


def check_setting_names(function: Callable[..., object], settings: Mapping[str, Any]) -> None:
    """Check that every setting exists. The error may suggest one of the function's parameters."""
    refuse_unknown(settings, SETTING_FIELDS, inspect.signature(function).parameters)


def instance_for(
    function: Callable[..., object], instance: object, settings: Mapping[str, Any]
) -> Instance:
    """Return the instance that a public function was given, with the settings applied.

    If it was given a path, the instance is read from there. Either way, the warnings from
    reading it count as the run's.
    """
    check_setting_names(function, settings)
    if isinstance(instance, str | PathLike):
        return read(Path(instance), **settings)
    if not isinstance(instance, Instance):
        advice = (
            "Use its .instance."
            if hasattr(instance, "instance")
            else "See fam.read and fam.from_tables."
        )
        raise InputError(f"Give an instance or its path, not {brief(instance)}. {advice}")
    record(instance.account.warnings)
    return instance.with_settings(**settings)


def revenue_instance_for(
    function: Callable[..., object], instance: object, settings: Mapping[str, Any]
) -> Instance:
    """Like `instance_for`, but files needn't have aircraft counts, turn times or costs."""
    is_path = isinstance(instance, str | PathLike)
    return instance_for(
        function, instance, {**settings, "revenue_only": True} if is_path else settings
    )
