"""The names of the files that hold a plan."""

PLAN = "plan.csv"


def ferries_file(plan: str) -> str:
    """Name the ferries of a plan that shares its folder with other plans."""
    return plan.removesuffix(".csv") + ".ferries.csv"
