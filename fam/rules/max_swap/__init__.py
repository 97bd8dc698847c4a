"""With `--max-swap N`, a plan is the current one with swaps of at most N legs, any of which can go.

A matrix can't express that, so `fam.search.small_swaps` builds such plans from their swaps. This
package checks a finished plan without the model.

    rule        the setting, and the check
    splitting   the search for swaps that make up a plan's changes
    changes     those changes, and what each does to the aircraft on the ground
"""
