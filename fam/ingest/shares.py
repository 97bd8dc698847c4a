"""Read the solution of a relaxation: a DataFrame of leg, fleet and share."""

from typing import Any

import numpy as np

from fam.arrays import DROPPED, Plan
from fam.columns.findings import Findings
from fam.errors import listed
from fam.ingest.config import Config
from fam.ingest.parsing.columns import read_table
from fam.ingest.plans import Frame
from fam.ingest.sheets.frames import grid_of
from fam.ingest.sheets.sources import Sheet
from fam.instance import Instance

_TOLERANCE = 1e-3  # of a leg: a solver's shares are only that exact


def has_shares(plan: object) -> bool:
    return isinstance(plan, Frame) and "share" in (str(c).strip().lower() for c in plan.columns)


def largest_shares(instance: Instance, frame: Any) -> tuple[Plan, bool]:
    """Give each leg the fleet with its largest share. Also returns whether all shares are whole.

    What a leg's shares leave of 1 is the share with which it is dropped.
    """
    findings = Findings()
    table = read_table(Sheet.of("shares", grid_of(frame)), "shares", Config(), findings)
    table.report_held_faults()
    table.refuse_repeats("leg", "fleet")
    leg = table.positions("leg", instance.legs.position, "leg")
    fleet = table.positions("fleet", instance.fleets.position, "fleet", optional=True)
    findings.report()
    shares = np.zeros(instance.cost.shape)
    shares[leg, fleet] = table.numbers("share")
    shares[:, DROPPED] = 1 - shares[:, :-1].sum(axis=1)
    has_row = np.isin(np.arange(len(shares)), leg)
    for is_faulty, problem in (
        (shares[:, DROPPED] < -_TOLERANCE, "the shares add up to more than 1 for"),
        (~has_row & ~instance.legs.optional, "there is no row for"),
    ):
        if names := [instance.legs.ids[n] for n in np.flatnonzero(is_faulty)]:
            findings.fault(table.label, f"{problem} {listed(names)}.")
    findings.report()
    choice = shares.argmax(axis=1)
    is_whole = bool((shares.max(axis=1) > 1 - _TOLERANCE).all())
    return np.where(choice == len(instance.fleets), DROPPED, choice), is_whole
