"""`max_hops`: a query edge may match a path.

No search knows of paths. A path from u to v becomes a *shortcut*, one more kind of bundle between the two, and the
usual search runs on the problem with these shortcuts. A hub has too many to list, so they are listed under a rising
ceiling: `ends` bounds what a match costs at each end of a path, `paths` lists those that can stay below the ceiling,
and `_request/deepening` raises it until the ranking is full. Shortcuts also shrink distances, which
`true_ranking` undoes.
"""
