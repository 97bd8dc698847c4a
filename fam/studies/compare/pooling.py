"""Take the seeds of one instance and demand factor together, and name a winner if there is one.

Each seed has its own searches and its own draws of demand, which all oracles share. So the spread
between the seeds holds both kinds of noise, and Student's interval on the paired differences covers
both. A few seeds may agree by chance, so no margin is taken to be below the simulator's own.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit


class Pooled(NamedTuple):
    plans: pd.DataFrame
    differences: pd.DataFrame
    verdict: dict[str, Any]
    """The `winner` or None, and the `reason` in words."""


def pool_seeds(plans: pd.DataFrame, differences: pd.DataFrame) -> Pooled:
    """Add the means over the seeds, and widen each seed's own margins to cover the search too."""
    plans = _with_means(plans, "profit", ["oracle"])
    best = plans["oracle"].iloc[int(plans["mean_profit"].to_numpy().argmax())]
    means = ["mean_difference", "mean_difference_margin"]
    if differences.empty:
        plans[means] = 0.0
        return Pooled(plans, differences, {"winner": None, "reason": "There is only one oracle."})
    differences = _with_means(differences, "difference", ["oracle", "against"])
    from_best = differences[differences["against"] == best].groupby("oracle")[means].first()
    plans[means] = from_best.reindex(plans["oracle"]).fillna(0).to_numpy()
    best_of_seed = plans.groupby("seed")["oracle"].transform("first")
    margins = differences.set_index(["seed", "oracle", "against"])["difference_margin"]
    pairs = pd.MultiIndex.from_arrays([plans["seed"], plans["oracle"], best_of_seed])
    plans["difference_margin"] = margins.reindex(pairs).fillna(0).to_numpy()
    return Pooled(plans, differences, _verdict(str(best), plans, from_best))


def _with_means(table: pd.DataFrame, figure: str, keys: list[str]) -> pd.DataFrame:
    """Add a figure's mean and that mean's 95% margin, for each group of rows with these keys."""
    margin, seeds = f"{figure}_margin", table["seed"].nunique()
    groups = table.assign(square=table[margin] ** 2).groupby(keys)
    spread = stdtrit(seeds - 1, 0.975) * groups[figure].transform("std") if seeds > 1 else 0.0
    simulated = np.sqrt(groups["square"].transform("mean"))
    columns = {
        margin: np.maximum(table[margin], spread),
        f"mean_{figure}": groups[figure].transform("mean"),
        f"mean_{margin}": np.maximum(simulated, spread) / np.sqrt(seeds),
    }
    return table.assign(**columns)


def _verdict(best: str, plans: pd.DataFrame, from_best: pd.DataFrame) -> dict[str, Any]:
    lead = -from_best["mean_difference"]
    margin, seeds = from_best["mean_difference_margin"], plans["seed"].nunique()
    if close := from_best.index[lead <= margin].tolist():
        others = ", ".join(close)
        if not margin[close].any():  # on the same draws, only equal plans never differ
            reason = f"No winner: {best} shares the lead with {others}, whose plans are the same."
        else:
            reason = f"No winner: the plans of {best} can't be told from those of {others}."
            reason += " Two seeds give very wide margins, so add more." if seeds == 2 else ""
        return {"winner": None, "reason": reason}
    if seeds == 1 and (plans["status"] != "optimal").any():
        reason = (
            f"No winner: {best} leads, but one seed can't show how much of that is the luck of the "
            "search. Add --seeds 3 or more."
        )
        return {"winner": None, "reason": reason}
    second = str(lead.idxmin())
    amount = f"{lead[second]:,.0f} ± {margin[second]:,.0f}"
    return {"winner": best, "reason": f"{best} wins: its plans earn {amount} more than {second}'s."}
