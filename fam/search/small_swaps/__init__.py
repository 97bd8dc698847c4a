"""Search for the best set of small swaps from a given plan, any subset of which is feasible.

It is column generation. A swap is a solution of the matrix that differs from the given plan on few
legs. It *uses* each inequality and bound by as much as it moves towards the limit. If the swaps of
a set together use no more than the plan's slack, then every subset of them is feasible.

    loop         generate swaps, value them, choose a set, and repeat
    pool         the swaps found so far, with what each uses and earns
    generating   the MIPs that find more swaps
    choosing     the set-packing problem that chooses among them
"""
