"""Disjoint matches with optional nodes, on the server."""

from tests.memory.test_disjoint import QUERIES, assert_one_gets_the_hub_and_one_stays_alone, two_that_share_a_hub


@QUERIES
def test_a_node_stays_alone_once_its_partner_is_taken(query, stored):
    label = "HubForPattern" if isinstance(query, str) else "HubForGraph"
    assert_one_gets_the_hub_and_one_stays_alone(stored(two_that_share_a_hub(), label), query)
