"""Say in one sentence whether a gain holds, and where it stops holding."""

from collections.abc import Sequence
from itertools import groupby

from fam.studies.stress.rows import Row


def verdict(rows: Sequence[Row], break_even: float | None, against: str, period: str) -> str:
    """Return the sentence. The first row is the base, and `against` names the other plan."""
    base, *others = rows
    if not any(round(row.gain) for row in rows):
        return f"There is no gain to test: the plan earns the same as {against} in every test."
    if base.gain <= 0:
        loss = f"There is no gain: the plan earns {-base.gain:z,.0f} a {period} less than {against}"
        best = max(others, key=lambda row: row.gain)
        if best.gain <= 0:
            return f"{loss}, and no more than it in any test."
        return f"{loss}, though it would earn {best.gain:,.0f} more {condition(best)}."
    gain = f"The gain of {base.gain:,.0f} a {period} over {against}"
    lost = _conditions([row for row in others if row.gain <= 0], break_even)
    unsure = _conditions([row for row in others if row.gain_low <= 0 < row.gain], None)
    if lost:
        more = f", and it may be lost {unsure}" if unsure else ""
        return f"{gain} doesn't hold in every test: it is lost {lost}{more}."
    if unsure:
        return f"{gain} holds on average in every test, but may be lost {unsure}."
    worst = min(rows, key=lambda row: row.gain)
    return f"{gain} holds in every test, and is smallest, at {worst.gain:,.0f}, {condition(worst)}."


def condition(row: Row) -> str:
    """Return a row's assumption as the end of a sentence."""
    value = row.value if isinstance(row.value, float) else 0.0
    conditions = {
        "base": "under the instance's own assumptions",
        "recapture": f"if recapture is {value:.0%} of what is assumed"
        if value
        else "with no recapture",
        "assumed_recapture": f"with the recapture of a market share of {value:.0%}",
        "demand": f"if demand is {abs(value - 1):.0%} {'lower' if value < 1 else 'higher'}",
        "forecast_error": f"if each market's forecast is off by {value:.0%}"
        if value
        else "in the simulator, under the instance's own assumptions",
        "correlation": f"if {value:.0%} of the variance of demand is common to all markets",
        "choice": "if passengers choose among the open flights (a logit model)",
        "estimate": "under the errors that the calibration may have",
    }
    return conditions[row.assumption]


def _conditions(rows: Sequence[Row], break_even: float | None) -> str:
    """Join the conditions of the mildest rows of each assumption, on either side of the base."""
    parts = []
    for (assumption, is_above), group in groupby(rows, _side):
        mildest = min(group, key=_distance)
        if assumption == "recapture" and break_even is not None and is_above == (break_even > 1):
            side = "above" if is_above else "below"
            parts.append(f"if recapture is {side} {break_even:.0%} of what is assumed")
        else:
            parts.append(condition(mildest))
    return ", or ".join(parts)


def _side(row: Row) -> tuple[str, bool]:
    return row.assumption, isinstance(row.value, float) and row.value > 1


def _distance(row: Row) -> float:
    """Return how far a row's value is from the instance's own."""
    own = 1 if row.assumption in ("recapture", "demand") else 0
    return abs(row.value - own) if isinstance(row.value, float) else 0.0
