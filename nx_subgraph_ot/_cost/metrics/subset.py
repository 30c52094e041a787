""" "subset": the share of the wanted items that are lacking. Wanting {a, b}, the set {b, c} costs 1/2."""

from .shared.sets import SetMetric


class Subset(SetMetric):
    name = "subset"
    surplus_weight = 0.0


METRIC = Subset()
