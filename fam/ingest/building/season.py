"""Report block times that depend on daylight saving, as undated times get January's zones."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from fam.errors import counted, listed
from fam.ingest.building.times import Times
from fam.ingest.parsing.sheet_table import SheetTable
from fam.instance.times import Zones, format_duration

_ADVICE = "For daylight saving, give --week DATE, or put week in instance.toml."


def summer_zones(zones: Zones) -> Zones:
    """Return the same zones 26 weeks later."""
    return replace(zones, first_day=zones.first_day + timedelta(weeks=26))


def check_season(
    legs: SheetTable, zones: Zones, winter: Times, summer: Times, importing: bool
) -> None:
    """Compare the times under winter and summer zones, and report those that differ.

    On import, a difference in block times is a fault unless the stated durations all fit winter.
    """
    taken = f"{legs.label}: zones are taken as in the week of {zones.first_day}"
    differing = np.flatnonzero(winter.block != summer.block)
    if not len(differing):
        if (winter.origin_offset != summer.origin_offset).any():
            legs.findings.note(f"{taken}. No block time depends on that. {_ADVICE}")
        return
    shown = [
        f"{legs['leg'][n]} ({format_duration(winter.block[n])}, or "
        f"{format_duration(summer.block[n])} in July)"
        for n in differing
    ]
    message = (
        f"{taken}, which decides the block time of {counted(len(differing), 'leg')}: "
        f"{listed(shown, 3)}."
    )
    stated = legs.numbers("duration", np.nan)[differing]
    winter_error, summer_error = (
        abs(stated - times.block[differing]) for times in (winter, summer)
    )
    if (summer_error < winter_error).any():
        message += f" {legs.header('duration')} fits July."
    # An import records the week, after which nothing would show that it was a guess.
    if importing and not (winter_error < summer_error).all():
        legs.findings.fault("", f"{message} {_ADVICE}")
    else:
        legs.findings.warn(f"{message} {_ADVICE}")
