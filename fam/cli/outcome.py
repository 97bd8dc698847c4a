"""Print the few lines with which `fam solve` ends: the gain, how sure it is, and what to change."""

import re
from collections.abc import Iterator
from pathlib import Path

from fam.cli.terminal import say
from fam.errors import counted
from fam.results.headline import Summary, compare_with_first_plan, why_no_gain
from fam.store.run_files import REPORT, WORKBOOK

_SIGNED = "+z,.0f"
_NO_RANGE = "Range: not known. fam stress tests the gain under other demand."


def show_outcome(summary: Summary, has_recapture: bool, out: Path | None, workbook: bool) -> None:
    """Print the outcome of a solve. `out` is the folder that holds its results, if any does."""
    if "gain" in summary:
        ranges = list(_ranges(summary, has_recapture)) or [_NO_RANGE]
        lines = [_gain(summary), *ranges, _changes(summary)]
    else:
        lines = [_profit_alone(summary), _plan(summary)]
    lines += [f"Note: {caveat}" for caveat in summary["caveats"]]
    # Each was printed whole when it arose, or by the calibration. The report has them whole too.
    lines += [f"Warning: {_first_sentence(warning)}" for warning in summary["warnings"]]
    if out:
        lines.append(f"Report: {out / REPORT}")
        lines += [f"Workbook: {out / WORKBOOK}"] if workbook else []
    else:
        lines.append("Nothing was saved. Add --out DIR for the plan and its report.")
    say("\n".join(lines))


def _per_period(summary: Summary, amount: float, form: str = ",.0f") -> str:
    currency = summary["settings"]["currency"]
    period = f"{'for the' if summary['settings']['open'] else 'a'} {summary['period']}"
    return " ".join(filter(None, (format(amount, form), currency, period)))


def _gain(summary: Summary) -> str:
    name, sign = ("Profit", 1) if summary["objective"] == "profit" else ("Cost", -1)
    before, after = (sign * summary[key] for key in ("current_profit", "profit"))
    return (
        f"Gain over the current plan: {_per_period(summary, summary['gain'], _SIGNED)}. "
        f"{name} goes from {before:z,.0f} to {after:z,.0f}."
    )


def _ranges(summary: Summary, has_recapture: bool) -> Iterator[str]:
    """Describe the gain under each source of uncertainty for which it is known."""
    if (low := summary["gain_low"]) is not None:
        interval = f"{low:{_SIGNED}} to {summary['gain_high']:{_SIGNED}}"
        yield f"Range from the uncertainty in mean demand: {interval} (90% interval)."
    if gains := summary["scenario_gains"].values():
        scenarios = counted(len(gains), "scenario")
        yield f"Range over {scenarios}: {min(gains):{_SIGNED}} to {max(gains):{_SIGNED}}."
    half, none = summary["gain_half_recapture"], summary["gain_no_recapture"]
    if has_recapture and half is not None and none is not None:
        yield (
            f"Range if recapture is lower: {half:{_SIGNED}} with half the recapture, and "
            f"{none:{_SIGNED}} with none."
        )
    if (assumed := summary["gain_assumed_recapture"]) is not None:
        yield f"Range if there is recapture, as at a 50% market share: {assumed:{_SIGNED}}."


def _changes(summary: Summary) -> str:
    changes = _other_changes(summary)
    if swaps := summary["swap_count"]:
        legs = counted(summary["changes"], "leg")
        changes.insert(0, f"{counted(swaps, 'swap')}, with another fleet on {legs}")
    return f"Changes: {'; '.join(changes) or 'no swaps. Keep the current plan'}."


def _profit_alone(summary: Summary) -> str:
    """Describe the profit of a plan that has no current plan to be compared with."""
    if summary["objective"] == "cost":
        return f"Cost: {_per_period(summary, summary['cost'])}."
    profit = _per_period(summary, summary["profit"])
    return f"Profit: {profit}. {why_no_gain(summary)} {compare_with_first_plan(summary)}"


def _plan(summary: Summary) -> str:
    aircraft = sum(summary["aircraft"].values())
    parts = [f"{aircraft:,} aircraft"] if aircraft else []
    return f"Plan: {'; '.join([*parts, *_other_changes(summary)]) or 'every leg is flown'}."


def _other_changes(summary: Summary) -> list[str]:
    parts = {
        "moved": f"{counted(summary['moved'], 'leg')} retimed",
        "dropped": f"{counted(summary['dropped'], 'leg')} not flown",
        "ferries": counted(summary["ferries"], "ferry flight"),
    }
    return [text for key, text in parts.items() if summary[key]]


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.)(?:\n| (?=[A-Z]))", text, maxsplit=1)[0]
