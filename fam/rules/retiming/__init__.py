"""Retiming: a leg may leave a few minutes earlier or later, so that an aircraft can make a turn.

windows       the settings, and how far each leg may move
rule          the columns, the constraints and the check
connections   a second rule: passengers keep their connections
copies        the times of each leg that the model is offered
undo          moving legs back where the plan doesn't need them moved
explanation   what each moved leg makes possible
"""
