"""The search for matches in which linked query nodes always have neighbouring images.

Such a match is *intact*. If one broken link costs 0.1 and only matches up to 0.05 are wanted, all of them are, and the
question is one of subgraph isomorphism: candidates come from intersecting lists of neighbours, which is much faster
than the general search in `exact`.
"""
