"""Turn a user's program into the matrix that the search expects, with the same solutions.

    arranging   the steps in order, and the resulting `UserMatrix`
    editing     row operations and added columns, which change no solution and no cost
    choices     a binary column for each leg and fleet, and one for dropping the leg
    costs       moves each cost to the choice that causes it
    network     finds the balance rows, the through flights and the aircraft counts
    relaxing    an equivalent relaxation on which the first-order method converges

The network that is found only guides the search. Every plan satisfies all rows in any case.
"""
