"""Rank candidate schedules against a base.

`run` is the entry point. `searches` decides which tasks to run, `runner` skips those whose result
`state` has stored, and `workers` or `cluster` run the others, each by `task`. That
re-solves a candidate with `fam.planning.local`, or searches its whole network with `solving`.
"""
