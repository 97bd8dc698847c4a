"""Rank candidate schedules: `run` hands `task`s to `workers`, and keeps their `state`."""
