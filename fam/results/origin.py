"""Find out how a plan that is given to a function was made."""

from typing import Any

from fam.ingest.plans import files_of
from fam.results.stored import Results
from fam.store.provenance import is_from_own_model
from fam.tables.file_names import stored_summary


def cost_in_own_model(plan: Any) -> float | None:
    """Return the cost that a user's model gave a plan, or None if no such model made it."""
    if files := files_of(plan):
        summary = stored_summary(files[0].parent)
    elif isinstance(plan, Results):
        summary = plan.summary()
    else:
        summary = {**getattr(plan, "provenance", {}), "cost": getattr(plan, "cost", None)}
    return summary.get("cost") if is_from_own_model(summary) else None
