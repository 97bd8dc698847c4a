"""Test a plan's gain over another against assumptions that may be wrong.

`run` is the entry. `by_flow_model` and `by_simulator` value both plans under other truths, and
`verdict` puts the result in one sentence.
"""
