"""A plan holds, for each leg, the position of its fleet in `instance.fleets`."""

from fam.instance.tables import Ints

Plan = Ints

DROPPED = -1
"""No fleet flies the leg. Arrays by [leg, choice] have a column per fleet and this one last."""
