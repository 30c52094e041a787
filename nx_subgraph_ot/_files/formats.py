"""Tells a file's format from its content, and only then from its name: GraphML in `graph.txt` is still GraphML.

Formats that are known but not read are refused by name.
"""

from __future__ import annotations

import re

from .content import PARQUET_MAGIC
from .errors import BadContent

FORMAT_OF_SUFFIX = {
    **dict.fromkeys([".graphml", ".gexf", ".xml"], "XML"),
    **dict.fromkeys([".json", ".jsonl", ".ndjson", ".cyjs"], "JSON"),
    ".gml": "GML",
    ".mtx": "Matrix Market",
    ".sif": "SIF",
}
OPENINGS = {
    "XML": re.compile(r"\s*+<(?:\?xml|!--|!DOCTYPE|graphml|gexf|graph\s|gxl\b)"),
    "JSON": re.compile(r'\s*+(?:\[\s*+)*+\{\s*+"'),
    "GML": re.compile(r"(?:\s*+(?:#|Creator\b|Version\b).*+)*+\s*+graph\s*+\["),
    "Matrix Market": re.compile(r"\s*+%%?MatrixMarket\b", re.IGNORECASE),
    "Pajek": re.compile(r"(?:\s*+(?:%|/\*|\*network\b).*+)*+\s*+\*vertices\s++[0-9]", re.IGNORECASE),
}

WITH_CYTOSCAPE = "open it in Cytoscape and export the network as GraphML"
WITH_GEPHI = "open it in Gephi and export it as GEXF"
WAYS_TO_CONVERT = {
    "Graphviz DOT": "convert it with Graphviz: gv2gml -o graph.gml graph.dot",
    "GraphSON": "load it in Gremlin and write GraphML: g.io('graph.xml').write().iterate()",
    "XGMML": WITH_CYTOSCAPE,
    "Cytoscape's CX": WITH_CYTOSCAPE,
    "GXL": "convert it with Graphviz: gxl2gv graph.gxl | gv2gml -o graph.gml",
    "JSON Graph Format": 'move "nodes" and "edges" to the top, as lists, and give each node an "id"',
    "GUESS GDF": WITH_GEPHI,
    "UCINET DL": WITH_GEPHI,
    "Tulip TLP": WITH_GEPHI,
    "Netdraw VNA": WITH_GEPHI,
    "RDF": "load it with rdflib, and save the triples as a table headed subject, type, object",
    "LEDA": "convert it with networkx.read_leda and networkx.write_graphml",
    "graph6 or sparse6": "convert it with networkx.read_graph6 or read_sparse6, and networkx.write_graphml",
    "an adjacency list": "convert it with networkx.read_adjlist and networkx.write_graphml",
    "DIMACS": "keep the lines that start with a or e, and save them as a table without that letter",
    "a Cypher script": "run it in Neo4j, and match against the database",
    "an Arrow or Feather file": "save the table as Parquet",
    "an SQLite database": "export the table of edges as CSV",
    "an old or encrypted Excel workbook": "save it as .xlsx without a password, or the sheet as CSV",
    "a tar archive": "unpack it, and name a file inside",
    "compressed with Zstandard": "unpack it",
}
UNREAD_MAGICS = {
    "an Arrow or Feather file": re.compile(rb"ARROW1\0|FEA1\0"),
    "an SQLite database": re.compile(rb"SQLite format 3\0"),
    "an old or encrypted Excel workbook": re.compile(rb"\xd0\xcf\x11\xe0"),
    "a tar archive": re.compile(rb".{257}ustar[\0 ][0 ][0\0]", re.DOTALL),
    "compressed with Zstandard": re.compile(rb"\x28\xb5\x2f\xfd"),
}
UNREAD_OPENINGS = {
    "Graphviz DOT": re.compile(
        r'(?:\s*+(?://.*+|#.*+|/\*(?s:.*?)\*/))*+\s*+(?:strict\s++)?(?:di)?graph\b\s*+(?:"[^"]*+"|[\w.]++)?\s*+\{',
        re.IGNORECASE,
    ),
    "GUESS GDF": re.compile(r"\s*+nodedef>", re.IGNORECASE),
    "UCINET DL": re.compile(r"\s*+dl[\s,]++n\s*+=", re.IGNORECASE),
    "Tulip TLP": re.compile(r'\s*+\(tlp "'),
    "Netdraw VNA": re.compile(r"\s*+\*(?:node|tie) data\b", re.IGNORECASE),
    "RDF": re.compile(r"(?:\s*+#.*+)*+\s*+(?:@prefix\s|@base\s|PREFIX \w*+:|(?:<\w++:\S++|_:\S++) <\w++:\S++ .*\.\n)"),
    "LEDA": re.compile(r"(?:\s*+#.*+)*+\s*+LEDA\.GRAPH"),
    "graph6 or sparse6": re.compile(r">>(?:graph|sparse)6<<"),
    "DIMACS": re.compile(r"(?:c\b.*+\n)*+p (?:edge|col|sp|max|min) ++[0-9]++ ++[0-9]"),
    "a Cypher script": re.compile(r"\s*+(?::begin\n|(?:CREATE|MERGE) ?\(\w*+[: ]|CREATE (?:CONSTRAINT|INDEX) )"),
}
UNREAD_SUFFIXES = {".adjlist": "an adjacency list", ".g6": "graph6 or sparse6", ".s6": "graph6 or sparse6"}


def unread(name: str) -> BadContent:
    return BadContent(f"this is {name}, which is not read", WAYS_TO_CONVERT[name])


def binary_format(content: bytes) -> str | None:
    """Return "Parquet" or "workbook", or None for what may be text."""
    for name, magic in UNREAD_MAGICS.items():
        if magic.match(content):
            raise unread(name)
    if content.startswith(PARQUET_MAGIC):
        return "Parquet"
    return "workbook" if content.startswith(b"PK\x03\x04") else None


def text_format(text: str, suffix: str) -> str:
    """Trust the content first. The name only says whose complaint fits a file that opens like no format."""
    for name, opening in OPENINGS.items():
        if opening.match(text):
            return name
    for name, opening in UNREAD_OPENINGS.items():
        if opening.match(text):
            raise unread(name)
    if suffix in UNREAD_SUFFIXES:
        raise unread(UNREAD_SUFFIXES[suffix])
    return FORMAT_OF_SUFFIX.get(suffix, "table")
