"""The core settings together with those of every rule."""

from dataclasses import fields, make_dataclass

from fam.rules import RULES
from fam.settings import Settings, setting

RULE_SETTINGS = {each.name: each for rule in RULES for each in rule.settings}

AllSettings = make_dataclass(
    "AllSettings",
    [
        (
            each.name,
            each.kind if each.default is not None else each.kind | None,
            setting(each.default, each.about, **each.limits),
        )
        for each in RULE_SETTINGS.values()
    ],
    bases=(Settings,),
    namespace={"__module__": __name__},  # for pickle
    frozen=True,
    kw_only=True,
)
DEFAULT_SETTINGS: Settings = AllSettings()
SETTING_FIELDS = {each.name: each for each in fields(AllSettings)}
