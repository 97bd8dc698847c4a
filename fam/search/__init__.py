"""The search for a profitable plan. It needs only a matrix, its assignment columns and an oracle.

The matrix holds a fleet assignment MIP whose objective is operating cost. Revenue isn't linear in
the assignment, so an oracle supplies it: the true revenue of a plan, and *prices*, which are the
change in revenue if one leg alone moved to another fleet. The search solves the MIP for those
prices, reprices around the new plan, and repeats. Read the modules in this order:

    run             `search`, the entry point
    loop            solve, reprice and repeat
    matrix          the MIP as arrays, with its assignment columns
    problem         the matrix with the parameters, and what else the search is given
    pricing         revenue and prices from the oracle
    first_plan      a plan to start from
    relaxation      the linear relaxation, and the bound that it gives
    rounding        from the relaxation's shares to a plan
    refining        large neighbourhood search around a plan, with `neighbourhoods` and `swaps`
    lazy            constraints that are checked on each plan and aren't in the matrix
    enumeration     every plan of a tiny model
    small_swaps     in place of the loop, the best set of small swaps from a given plan
    history         the best plan, and the record of each iteration
    stopping        when to stop
    next_step       whether to round or to refine next
    params          all tuning, in `SearchParams`

A *choice* is what a leg can be given: a fleet at one departure time, or no fleet. A *swap* is a
set of changes that keeps every fleet balanced on its own. A *net cost* is a cost with the prices
taken off. Parameters that are amounts of money are multiples of `Relaxation.typical_cost`.

`fam.planning` runs this search on our own model, and `fam.plugin` on a user's. `fam.rules` has
the parts that are special to maintenance and retiming.
"""
