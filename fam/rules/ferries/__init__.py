"""Ferries: empty flights that balance a schedule.

settings     `--ferry`
rule         their cost in the model and in the check, and why none can reach an airport
estimates    a ferry's block time, distance and cost, and whether a fleet may fly it
offer        the routes and times that the model is offered
balancing    the cheapest ferries that balance a plan which is given
table        ferries.csv
"""
