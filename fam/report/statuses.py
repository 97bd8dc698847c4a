"""Say in plain words how a plan was found, or why there is none."""

_STATUSES = {
    "optimal": "Proven best under the model",
    "converged": "Found no further gain",
    "time_limit": "Stopped at the time limit",
    "iteration_limit": "Stopped at the limit on iterations",
    "work_limit": "Stopped at the solver's limit on work",
    "interrupted": "Interrupted",
    "unchanged": "Same input as the base",
    "valued": "Plan valued without a search",
    "given": "The given plan was kept",
    "infeasible": "No plan can be flown",
    "no_plan_found": "No plan was found",
    "no_plan_in_time": "No plan was found in time",
    "bad_input": "Its files have faults",
    "failed": "The run failed",
}


def status_in_words(status: str) -> str:
    """Return the status of a solve, or of a batch's candidate, as a short phrase."""
    return _STATUSES.get(status, status.replace("_", " ").capitalize())
