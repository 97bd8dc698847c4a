"""Build and estimate passenger demand.

From a table of markets: `connections` finds the paths, `choice` rates them with a logit model,
`itineraries` splits each market's demand between them, and `recapture` derives recapture rates.
For a candidate schedule, `market_changes` and `schedule_changes` adapt the base's demand.
`calibration` estimates demand from past sales.
"""
