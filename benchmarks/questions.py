"""Real questions on the knowledge graphs: each as a pattern, in Cypher, and if it can be said so, as a query graph."""

from __future__ import annotations

from typing import Any, NamedTuple

import networkx as nx


class Question(NamedTuple):
    name: str
    #: Its key in `knowledge_graphs.GRAPHS`.
    graph: str
    pattern: str
    #: Written for the question, up to its RETURN. It spells names correctly.
    cypher: str
    #: The nodes of an answer.
    variables: str
    #: With `induced=False` and `features`, its matches at the least cost are the answers.
    query: nx.DiGraph | None = None
    #: The "Label.property" of a misspelt name. The cheapest matches are the answers then.
    misspelt: str | None = None

    @property
    def features(self) -> dict[str, str]:
        """The metrics that the query graph is to be matched with."""
        assert self.query is not None
        metrics = {name: "equal" for data in self.query.nodes.values() for name in data} | {"labels": "subset"}
        return metrics | ({self.misspelt.partition(".")[2]: "fuzzy"} if self.misspelt else {})


def _graph(edges: str, **nodes: str | tuple[str, dict[str, Any]]) -> nx.DiGraph:
    """`edges` are "start TYPE end, ...". A node is a label, or a label and properties."""
    query = nx.DiGraph()
    for node, described in nodes.items():
        label, properties = (described, {}) if isinstance(described, str) else described
        query.add_node(node, labels={label}, **properties)
    query.add_edges_from((u, v, {"type": kind}) for u, kind, v in map(str.split, edges.split(",")))
    return query


def _same(name: str, graph: str, text: str, variables: str, query: nx.DiGraph | None = None) -> Question:
    """A question whose pattern is also the Cypher that one would write."""
    return Question(name, graph, text, text, variables, query)


_CALL = """MATCH (a:Person)-[:HAS_PHONE]->(p:Phone)<-[:CALLER]-(c:PhoneCall)
    -[:CALLED]->(q:Phone)<-[:HAS_PHONE]-(b:Person)"""
_TWO_STOPS = """MATCH (a:airport {code: 'AUS'})-[:route]->(s:airport)-[:route]->(t:airport)
    -[:route]->(b:airport {code: 'WLG'})"""
_TRIANGLE = "MATCH (a:airport {code: 'WLG'})-[:route]->(b:airport)-[:route]->(c:airport)-[:route]->(a)"

QUESTIONS = [
    _same(
        "who phoned whom",
        "POLE",
        _CALL,
        "a p c q b",
        _graph(
            "a HAS_PHONE p, c CALLER p, c CALLED q, b HAS_PHONE q",
            a="Person",
            p="Phone",
            c="PhoneCall",
            q="Phone",
            b="Person",
        ),
    ),
    _same(
        "Austin to Wellington with two stops",
        "air_routes",
        _TWO_STOPS,
        "a s t b",
        _graph(
            "a route s, s route t, t route b",
            a=("airport", {"code": "AUS"}),
            s="airport",
            t="airport",
            b=("airport", {"code": "WLG"}),
        ),
    ),
    _same(
        "one person's crimes, and their officers",
        "POLE",
        "MATCH (p:Person {nhs_no: '311-75-6483'})-[:PARTY_TO]->(c:Crime)-[:INVESTIGATED_BY]->(o:Officer)",
        "p c o",
        _graph("p PARTY_TO c, c INVESTIGATED_BY o", p=("Person", {"nhs_no": "311-75-6483"}), c="Crime", o="Officer"),
    ),
    _same(
        "an officer's drug cases, and their places",
        "POLE",
        """MATCH (o:Officer {surname: 'Larive'})<-[:INVESTIGATED_BY]-(c:Crime {type: 'Drugs'})
        -[:OCCURRED_AT]->(l:Location)""",
        "o c l",
        _graph(
            "c INVESTIGATED_BY o, c OCCURRED_AT l",
            o=("Officer", {"surname": "Larive"}),
            c=("Crime", {"type": "Drugs"}),
            l="Location",
        ),
    ),
    _same(
        "burglaries in the largest area (a hub)",
        "POLE",
        """MATCH (a:Area {areaCode: 'BL3'})<-[:LOCATION_IN_AREA]-(l:Location)
        <-[:OCCURRED_AT]-(c:Crime {type: 'Burglary'})""",
        "a l c",
        _graph(
            "l LOCATION_IN_AREA a, c OCCURRED_AT l",
            a=("Area", {"areaCode": "BL3"}),
            l="Location",
            c=("Crime", {"type": "Burglary"}),
        ),
    ),
    _same(
        "Toyotas in crimes, and where",
        "POLE",
        "MATCH (v:Vehicle {make: 'Toyota'})-[:INVOLVED_IN]->(c:Crime)-[:OCCURRED_AT]->(l:Location)",
        "v c l",
        _graph("v INVOLVED_IN c, c OCCURRED_AT l", v=("Vehicle", {"make": "Toyota"}), c="Crime", l="Location"),
    ),
    _same(
        "relatives who share an address",
        "POLE",
        "MATCH (a:Person)-[:FAMILY_REL]->(b:Person)-[:CURRENT_ADDRESS]->(l:Location)<-[:CURRENT_ADDRESS]-(a)",
        "a b l",
        _graph("a FAMILY_REL b, b CURRENT_ADDRESS l, a CURRENT_ADDRESS l", a="Person", b="Person", l="Location"),
    ),
    _same(
        "people with no record who know an offender (an absence)",
        "POLE",
        "MATCH (a:Person)-[:KNOWS]-(b:Person)-[:PARTY_TO]->(c:Crime) WHERE NOT (a)-[:PARTY_TO]->(:Crime)",
        "a b c",
    ),
    Question(
        "within three acquaintances of an offender (a path)",
        "POLE",
        "MATCH (a:Person {nhs_no: '249-54-6589'})-[:KNOWS*..3]-(b:Person)",
        "MATCH (a:Person {nhs_no: '249-54-6589'})-[:KNOWS*..3]-(b:Person) WHERE a <> b",
        "a b",
    ),
    _same(
        "a call returned later that day",
        "POLE",
        """MATCH (p:Phone)<-[:CALLER]-(c:PhoneCall)-[:CALLED]->(q:Phone)<-[:CALLER]-(d:PhoneCall)-[:CALLED]->(p)
        WHERE c.call_date = d.call_date AND c.call_time < d.call_time""",
        "p c q d",
    ),
    _same(
        "offenders' ties of any of three kinds",
        "POLE",
        """MATCH (c:Crime)<-[:PARTY_TO]-(a:Person)-[:KNOWS_SN|KNOWS_PHONE|FAMILY_REL]-(b:Person)
        WHERE c.type IN ['Drugs', 'Robbery']""",
        "c a b",
    ),
    _same(
        "round trips from Wellington by two others",
        "air_routes",
        _TRIANGLE,
        "a b c",
        _graph("a route b, b route c, c route a", a=("airport", {"code": "WLG"}), b="airport", c="airport"),
    ),
    _same(
        "Frankfurt's flights to Japan (a hub)",
        "air_routes",
        "MATCH (a:airport {code: 'FRA'})-[:route]->(b:airport)<-[:contains]-(c:country {code: 'JP'})",
        "a b c",
        _graph("a route b, c contains b", a=("airport", {"code": "FRA"}), b="airport", c=("country", {"code": "JP"})),
    ),
    _same(
        "long flights from London to large airports (ranges)",
        "air_routes",
        "MATCH (a:airport {city: 'London'})-[r:route]->(b:airport) WHERE 4000 < r.dist <= 6000 AND b.runways >= 4",
        "a b",
    ),
    Question(
        "one stop from Austin, with no direct flight (an absence)",
        "air_routes",
        """MATCH (a:airport {code: 'AUS'})-[:route]->(s:airport)-[:route]->(b:airport)
        WHERE b.city STARTS WITH 'San ' AND NOT (a)-[:route]->(b)""",
        """MATCH (a:airport {code: 'AUS'})-[:route]->(s:airport)-[:route]->(b:airport)
        WHERE b.city STARTS WITH 'San ' AND NOT (a)-[:route]->(b) AND a <> b""",
        "a s b",
    ),
    _same(
        "Austin to Sydney with one stop, under 9,000 miles",
        "air_routes",
        """MATCH (a:airport {code: 'AUS'})-[r:route]->(s:airport)-[t:route]->(b:airport {code: 'SYD'})
        WHERE r.dist + t.dist < 9000""",
        "a s b",
    ),
    _same(
        "Norway within three flights of Austin (a path)",
        "air_routes",
        "MATCH (a:airport {code: 'AUS'})-[:route*..3]->(b:airport)<-[:contains]-(c:country {code: 'NO'})",
        "a b c",
    ),
    _same(
        "all that a violin is (a path of any length)",
        "WN18RR",
        "MATCH (w:Word {name: 'violin'})-[:_hypernym*]->(h:Word)",
        "w h",
    ),
    _same(
        "genera of birds, and their members (a hub)",
        "WN18RR",
        "MATCH (k:Word {name: 'bird genus'})<-[:_hypernym]-(g:Word)-[:_member_meronym]->(m:Word)",
        "k g m",
        _graph("g _hypernym k, g _member_meronym m", k=("Word", {"name": "bird genus"}), g="Word", m="Word"),
    ),
    _same(
        "kinds of device that have no kinds (an absence)",
        "WN18RR",
        "MATCH (k:Word {name: 'device'})<-[:_hypernym]-(w:Word) WHERE NOT (w)<-[:_hypernym]-()",
        "k w",
    ),
    _same(
        "a whole and its part, of one kind",
        "WN18RR",
        "MATCH (w:Word)-[:_has_part]->(p:Word)-[:_hypernym]->(k:Word)<-[:_hypernym]-(w)",
        "w p k",
        _graph("w _has_part p, p _hypernym k, w _hypernym k", w="Word", p="Word", k="Word"),
    ),
    Question(
        "a misspelt person's crimes",
        "POLE",
        "MATCH (p:Person)-[:PARTY_TO]->(c:Crime) WHERE p.surname ~ 'Wiliamson'",
        "MATCH (p:Person {surname: 'Williamson'})-[:PARTY_TO]->(c:Crime)",
        "p c",
        _graph("p PARTY_TO c", p=("Person", {"surname": "Wiliamson"}), c="Crime"),
        "Person.surname",
    ),
    Question(
        "flights from a misspelt city",
        "air_routes",
        "MATCH (a:airport)-[:route]->(b:airport) WHERE a.city ~ 'welington'",
        "MATCH (a:airport {city: 'Wellington'})-[:route]->(b:airport)",
        "a b",
        _graph("a route b", a=("airport", {"city": "welington"}), b="airport"),
        "airport.city",
    ),
    Question(
        "kinds of a misspelt word",
        "WN18RR",
        "MATCH (k:Word)<-[:_hypernym]-(w:Word) WHERE k.name ~ 'musical instrumnet'",
        "MATCH (k:Word {name: 'musical instrument'})<-[:_hypernym]-(w:Word)",
        "k w",
        _graph("w _hypernym k", k=("Word", {"name": "musical instrumnet"}), w="Word"),
        "Word.name",
    ),
]


def _on_films(name: str, text: str, variables: str) -> Question:
    return _same(name, "MetaQA", text, variables)


#: Most pass through a hub: a genre has up to 4,176 movies, a tag 1,001, a language 776, a year 590, and an actor 94.
HUB_QUESTIONS = [
    _on_films(
        "John Wayne's co-actors",
        "MATCH (a:Person {name: 'John Wayne'})<-[:starred_actors]-(m:Movie)-[:starred_actors]->(b:Person)",
        "a m b",
    ),
    _on_films(
        "movies that share a genre with Casablanca",
        "MATCH (m:Movie {name: 'Casablanca'})-[:has_genre]->(g:Genre)<-[:has_genre]-(n:Movie)",
        "m g n",
    ),
    _on_films(
        "movies of the same genre and year as Groundhog Day",
        """MATCH (m:Movie {name: 'Groundhog Day'})-[:has_genre]->(g:Genre)<-[:has_genre]-(n:Movie),
        (m)-[:release_year]->(y:Year)<-[:release_year]-(n)""",
        "m g n y",
    ),
    _on_films(
        "French comedies of 2009",
        """MATCH (g:Genre {name: 'Comedy'})<-[:has_genre]-(m:Movie)-[:release_year]->(y:Year {name: '2009'}),
        (m)-[:in_language]->(l:Language {name: 'French'})""",
        "g m y l",
    ),
    _on_films(
        "movies that are both drama and comedy",
        "MATCH (g:Genre {name: 'Drama'})<-[:has_genre]-(m:Movie)-[:has_genre]->(h:Genre {name: 'Comedy'})",
        "g m h",
    ),
    _on_films(
        "directors of Japanese horror",
        """MATCH (l:Language {name: 'Japanese'})<-[:in_language]-(m:Movie)-[:has_genre]->(g:Genre {name: 'Horror'}),
        (m)-[:directed_by]->(d:Person)""",
        "l m g d",
    ),
    _on_films(
        "Hitchcock's movies, with their genres and years",
        """MATCH (d:Person {name: 'Alfred Hitchcock'})<-[:directed_by]-(m:Movie)-[:has_genre]->(g:Genre),
        (m)-[:release_year]->(y:Year)""",
        "d m g y",
    ),
    _on_films(
        "directors who star in their own comedies",
        """MATCH (g:Genre {name: 'Comedy'})<-[:has_genre]-(m:Movie)-[:directed_by]->(p:Person),
        (m)-[:starred_actors]->(p)""",
        "g m p",
    ),
    _on_films(
        "actors who were with De Niro twice",
        """MATCH (a:Person {name: 'Robert De Niro'})<-[:starred_actors]-(m:Movie)-[:starred_actors]->(b:Person),
        (a)<-[:starred_actors]-(n:Movie)-[:starred_actors]->(b) WHERE m.name < n.name""",
        "a m b n",
    ),
    _on_films(
        "dramas from the years of Woody Allen's movies",
        """MATCH (d:Person {name: 'Woody Allen'})<-[:directed_by]-(m:Movie)-[:release_year]->(y:Year)
        <-[:release_year]-(n:Movie)-[:has_genre]->(g:Genre {name: 'Drama'})""",
        "d m y n g",
    ),
    _on_films(
        "dramas of 2007 with no tag (an absence)",
        """MATCH (g:Genre {name: 'Drama'})<-[:has_genre]-(m:Movie)-[:release_year]->(y:Year {name: '2007'})
        WHERE NOT (m)-[:has_tags]->()""",
        "g m y",
    ),
    _on_films(
        "movies tagged as comedies that lack the genre (an absence)",
        """MATCH (t:Tag {name: 'comedy'})<-[:has_tags]-(m:Movie)
        WHERE NOT (m)-[:has_genre]->(:Genre {name: 'Comedy'})""",
        "t m",
    ),
]

#: No Toyota was in a crime in the area M1 to which someone was a party.
NO_EXACT_ANSWER = _same(
    "a Toyota, its crime, a party to it, its location, area M1",
    "POLE",
    """MATCH (v:Vehicle {make: 'Toyota'})-[:INVOLVED_IN]->(c:Crime)<-[:PARTY_TO]-(p:Person),
    (c)-[:OCCURRED_AT]->(l:Location)-[:LOCATION_IN_AREA]->(a:Area {areaCode: 'M1'})""",
    "v c p l a",
    _graph(
        "v INVOLVED_IN c, p PARTY_TO c, c OCCURRED_AT l, l LOCATION_IN_AREA a",
        v=("Vehicle", {"make": "Toyota"}),
        c="Crime",
        p="Person",
        l="Location",
        a=("Area", {"areaCode": "M1"}),
    ),
)
