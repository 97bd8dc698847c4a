"""The loops that numba compiles. They take named tuples of arrays and release the GIL.

Equation numbers and symbols are those of Dumas and Soumis, Passenger Flow Model for Airline
Networks (2007). `k` is a time slice of the booking period, `i` an itinerary and `a` an arc. An
arc's closure is the probability that it is sold out during a slice (P).
"""
