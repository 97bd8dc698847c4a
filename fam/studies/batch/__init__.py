"""Rank candidate schedules: `judging` asks for `task`s, `workers` do them, `state` keeps them."""
