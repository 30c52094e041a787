"""A database goes back to an older state under graphs and drivers that live on."""

import networkx as nx
import pytest

from neo4j_adapter import DatabaseError, Neo4jGraph
from tools.neo4j_server import Neo4jServer

SETTINGS = {"db.transaction.bookmark_ready_timeout": "3s", "db.tx_log.preallocate": "false"}


@pytest.mark.filterwarnings("error::UserWarning")
def test_calls_go_on_after_a_restore(server, tmp_path):
    def count(G):
        return nx.subgraph_ot_count(G, "(a:Entry)")

    with (
        Neo4jServer(server.version, SETTINGS) as own,
        own.driver() as writer,
        own.driver() as reader,
        Neo4jGraph(own.uri, auth=own.auth) as by_address,
    ):
        writer.execute_query("CREATE (:Entry)")
        own.back_up(tmp_path / "copy")
        for _ in range(20):
            writer.execute_query("CREATE (:Entry)")
        graphs = [by_address, Neo4jGraph(reader), Neo4jGraph(writer)]
        assert list(map(count, graphs)) == [21, 21, 21]

        own.restore(tmp_path / "copy")
        assert list(map(count, graphs[:2])) == [1, 1]
        assert reader.execute_query("RETURN 1").records  # The calls have left no bookmark in the user's driver.
        with pytest.raises(DatabaseError, match=r"timeout=1\b.*restored or replaced, make a new driver"):
            count(Neo4jGraph(writer, timeout=1))
        with pytest.warns(UserWarning, match="lacks writes that were made through this driver"):
            assert count(graphs[2]) == 1
        assert count(graphs[2]) == count(Neo4jGraph(writer)) == 1
