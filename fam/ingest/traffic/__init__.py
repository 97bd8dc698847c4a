"""Read published traffic statistics: totals by route or market, often of many airlines.

`selection` applies the other modules to an instance's tables:

    long_surveys   sum millions of tickets by market while reading them
    carriers       keep the rows of the schedule's airline
    services       keep the rows of scheduled passenger flights
    directions     split totals of both directions
    spans          find the days that a month or a quarter covers
    market_totals  turn passengers by market and month into the markets table
"""
