"""Chart differences in profit, for the reports of `fam diff`, `fam batch` and `fam compare`."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from fam.report.page import (
    BLUE,
    DARK,
    GREEN,
    RED,
    Money,
    Trace,
    axis,
    chart,
    escape_label,
    horizontal_bars,
)

CAUSES_NOTE = (
    "Each bar is an effect on profit, so a higher cost points down. A change in passengers is "
    "valued at the earlier fares."
)
_REVENUE_CAUSES = {
    "revenue": "revenue",
    "passengers": "revenue from passenger numbers",
    "fares": "revenue from fare levels",
}


def cause_name(cause: str) -> str:
    """Return the name of the revenue or the cost that a cause changes."""
    return _REVENUE_CAUSES.get(cause, cause.replace("ferries cost", "ferry cost"))


def change_in(cause: str, effect_on_profit: float) -> float:
    """Return the change in that revenue or cost, which is positive if it rises."""
    return effect_on_profit if cause in _REVENUE_CAUSES else -effect_on_profit


def waterfall(causes: Mapping[str, float]) -> tuple[list[Trace], dict[str, Any]]:
    """Return the traces and layout of a waterfall chart of profit by cause."""
    effects = {
        f"{'Higher' if change_in(cause, effect) > 0 else 'Lower'} {cause_name(cause)}": effect
        for cause, effect in causes.items()
        if round(effect)
    }
    amounts = [*effects.values(), sum(causes.values())]
    labels = (escape_label(label) for label in (*effects, "Change in profit"))
    steps = {
        "type": "waterfall",
        "x": [label.replace(" from ", " from<br>") for label in labels],
        "y": amounts,
        "measure": ["relative"] * len(effects) + ["total"],
        "text": [f"{amount:+z,.0f}" for amount in amounts],
        "textposition": "outside",
        "cliponaxis": False,
        "hoverinfo": "x+text",
        "increasing": {"marker": {"color": GREEN}},
        "decreasing": {"marker": {"color": RED}},
        "totals": {"marker": {"color": BLUE}},
    }
    return [steps], {
        "xaxis": axis(type="category"),
        "yaxis": axis(Money("Effect on profit"), tickformat=",.0f", zeroline=True),
        "margin": {"t": 24, "l": 10, "r": 10, "b": 10},
    }


def profit_bars(
    title: str,
    names: pd.Series,
    amounts: pd.Series,
    fills: str | list[str],
    margins: pd.Series | None = None,
) -> dict[str, Any]:
    """Return a bar chart of amounts of money. `title` is that of the axis."""
    bars = horizontal_bars(names, amounts.round(2), fills)
    bars["hovertemplate"] = "%{y}: %{x:+,.0f}<extra></extra>"
    if margins is not None:
        bars["error_x"] = {"array": margins.round(2).tolist(), "color": DARK, "thickness": 1}
    return chart(
        [bars],
        height=max(160, 70 + 20 * len(names)),
        xaxis=axis(Money(title), tickformat=",.0f", zeroline=True),
        yaxis=axis(type="category", autorange="reversed", dtick=1),
    )
