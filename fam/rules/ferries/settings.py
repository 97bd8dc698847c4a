"""The setting that allows ferries."""

from fam.rules.framework.rule import Setting

FERRY = Setting("ferry", bool, False, "Balance the schedule with empty flights.")
