"""Generate fictional airlines on real airports.

Aircraft are routed first and the schedule is taken from their routes, so a feasible plan exists.
"""
