"""The turn buffer: every turn is some minutes longer than its fleet's minimum.

A *tight* turn is one without those minutes. One that the current plan has may stay, if both its
legs keep their fleet and it gets no shorter.

    tight_turns   the setting, and the current plan's tight turns
    constraints   the rows of the model
    rule          the check, and the explanation if no plan keeps the buffer
"""
