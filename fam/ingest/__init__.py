"""Read files as people save them, and turn them into clean tables and an instance.

A file passes through these sub-packages in order:

    sheets     the cells of a text file, a workbook or a DataFrame
    headers    which sheet is which table, and which column is which
    parsing    typed columns, with the parsers in `cells`
    schedule   a row for each leg of one airline's day or week
    building   times, zones, costs and sales in the project's units
    checks     warnings about what may be misread, or wasn't read

`reading` runs the first three stages and `assembly` the others. `reader` joins the two.
"""
