"""Reads tables of edges and of nodes: delimited text, workbooks and Parquet.

    Payments, 2024      layout.py skips the title, and finds the header and the delimiter
    From;To;Amount      headers.py finds the two ends, and one attribute
    ann;bob;1,5         rows.py gathers the cells, and cells.py makes 1.5 of "1,5"
    Total;;1,5          totals.py leaves this row out

`assembly.py` makes a draft of the result. Large, regular tables take a faster way, in `indexing.py`.
"""
