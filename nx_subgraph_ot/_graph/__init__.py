"""A source graph as arrays and columns, and the file that holds them. Nothing here knows what a match costs.

Nodes are numbered from 0, and those numbers are called positions. The graph ann -> bob, with bob aged 40, is:

    names        ["ann", "bob"]             source/
    arcs         0 -> 1                     arcs.py
    column age   [None, 40]                 columns/

`tables/` builds these from data frames, `saved/` writes them to a file, and `GraphIndex` is their public face.
"""
