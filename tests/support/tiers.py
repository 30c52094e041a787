import numpy as np
import pytest


def assert_tiers_lose_nothing(index, wanted, ceiling, expected):
    """`expected` has the true cost of each value in the index."""
    seen = []
    for tier in index.tiers(wanted, ceiling):
        assert tier.costs == pytest.approx(expected[tier.places], abs=1e-12)
        seen += tier.places.tolist()
        assert (np.delete(expected, seen) >= min(tier.rest, ceiling) - 1e-12).all()
    assert sorted(seen) == np.flatnonzero(expected <= ceiling).tolist()
