"""Answer a small change to the data with a small change to the plan.

nearness   rank the choices by how near they are to the legs that the change touches
region     the relaxation over the nearest choices, and its rounding
loop       repair the plan in a region, and then improve it there
widening   in a small model, go on to the whole network
"""
