""" "jaccard": 1 minus the shared items over all items. Wanting {a, b}, the set {b, c} costs 2/3."""

from .shared.sets import SetMetric


class Jaccard(SetMetric):
    name = "jaccard"
    surplus_weight = 1.0


METRIC = Jaccard()
