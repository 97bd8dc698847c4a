"""A linear revenue model needs no loop: it joins the assignment in one MIP."""

import numpy as np

from fam.assignment.assigner import Assigner
from fam.clock import Clock
from fam.loop.record import Record
from fam.solver.highs import Status


def solve_as_one_mip(assigner: Assigner, joint: Assigner, record: Record, clock: Clock) -> None:
    """`joint` holds the revenue model. It starts from the assigner's plan."""
    joint.adopt(assigner.plan)
    proven = joint.solve_whole(np.zeros(joint.form.shape), clock).status is Status.OPTIMAL
    assigner.adopt(joint.plan)
    record.add("one MIP", assigner.plan, assigner.cost, proven=proven)
