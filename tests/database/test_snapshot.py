import networkx as nx

from neo4j_adapter import Neo4jGraph, _snapshot
from nx_subgraph_ot import GraphIndex

CREATE = """
    CREATE (a:Snapped {key: 'a', on: date('2024-05-01'),
            at: datetime('2024-10-27T02:30:00.123456789+01:00[Europe/Berlin]'),
            local: localdatetime('2024-05-01T10:00'), clock: time('10:00+05:30'), for: duration('P1M2DT3.000000004S'),
            here: point({x: 1.5, y: 2}), there: point({latitude: 1, longitude: 2, height: 3}), type: 1, labels: 'own',
            days: [date('2024-01-01')]}),
        (b:Snapped:Other {key: 'b', at: datetime('1960-01-01T00:00-03:00')}), (c:Snapped {key: 'c'}), (d:NotSnapped),
        (a)-[:T {w: 1}]->(b), (a)-[:T {w: 2}]->(b), (b)-[:S]->(c), (c)-[:S]->(d)"""


def test_a_snapshot_has_the_names_and_values_of_the_database(driver, tmp_path, monkeypatch):
    monkeypatch.setattr(_snapshot, "PAGE", 2)
    driver.execute_query(CREATE)
    try:
        index = GraphIndex(Neo4jGraph(driver, labels=["Snapped"], key="key", max_fetch=1))
        expected = nx.subgraph_ot_match(Neo4jGraph(driver, labels=["Snapped"], key="key"), "()-->()-->()").subgraph
    finally:
        driver.execute_query("MATCH (n:Snapped|NotSnapped) DETACH DELETE n")
    index.save(tmp_path / "snapshot")
    for source in (index, GraphIndex.load(tmp_path / "snapshot")):
        found = nx.subgraph_ot_match(source, "()-->()-->()").subgraph
        assert (len(source), dict(found.nodes), dict(found.edges)) == (3, dict(expected.nodes), dict(expected.edges))
        assert found.nodes["a"]["at"].tzinfo.zone == "Europe/Berlin"
        assert found.nodes["a"]["there"].srid == 4979
