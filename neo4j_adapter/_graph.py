"""`Neo4jGraph`."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from typing import Any, Self
from urllib.parse import parse_qsl, urlsplit

import neo4j
import networkx as nx
from neo4j.auth_management import AuthManager

from nx_subgraph_ot._checks import check_count, check_flag, check_number
from nx_subgraph_ot._errors import Option, Wording, fault

from ._connection import Connection
from ._cypher.names import Scope, is_name
from ._provider import Database, DatabaseProvider, Stats
from ._search.fetched import FetchedGraph

_SCHEMES = [f"{protocol}{security}" for protocol in ("bolt", "neo4j") for security in ("", "+s", "+ssc")]


class Neo4jGraph:
    """A graph that stays in Neo4j, to pass as the source of ``nx.subgraph_ot_match``.

    It stands for a MultiDiGraph whose nodes have their properties and a ``labels`` set, and whose edges
    have their properties and a ``type``. A node property named ``labels`` appears as ``labels_``, and a
    relationship property named ``type`` as ``type_``. It connects on first use, and only reads. Between
    calls it keeps counts and the list of indexes, which steer a search and change no answer. Threads can share it.

    Parameters
    ----------
    uri_or_driver : str or neo4j.Driver, optional
        The server's address, by default ``NEO4J_URI``; or a driver, which is left open.
    auth : tuple or neo4j.Auth, optional
        By default ``NEO4J_USERNAME`` (or "neo4j") and ``NEO4J_PASSWORD``, if that is set.
    database : str, optional
        By default ``NEO4J_DATABASE``, or else the user's home database.
    labels, relationship_types : list of str, optional
        Limit the graph to the nodes, and relationships, that have any of these.
    key : str, optional
        The property that names a node. By default nodes are named by element id.
    max_fetch : int, default 100,000
        The most nodes that one call may hold.
    timeout : float, optional
        Seconds for a whole call, which then returns its best so far. By default the server's own limit holds.
    approximate : bool, default False
        Take the candidates for text and embeddings from the database's full-text and vector indexes, not a scan.
    """

    __networkx_backend__ = "subgraph_ot"

    def __init__(
        self,
        uri_or_driver: str | neo4j.Driver | None = None,
        *,
        auth: Any = None,
        database: str | None = None,
        labels: Iterable[str] | None = None,
        relationship_types: Iterable[str] | None = None,
        key: str | None = None,
        max_fetch: int = 100_000,
        timeout: float | None = None,
        approximate: bool = False,
    ) -> None:
        check_count("max_fetch", max_fetch, least=1)
        check_flag("approximate", approximate)
        if timeout is not None:
            check_number("timeout", timeout, "seconds above 0, or None for the server's limit", high=1e9, positive=True)
        for option, name in (("key", key), ("database", database)):
            if name is not None and not is_name(name):
                raise fault(ValueError, Option(option), f" must be a name, as non-empty text, not {name!r}")
        target, auth = _target_and_auth(uri_or_driver, auth)
        connection = Connection(target, auth, database or os.environ.get("NEO4J_DATABASE") or None, timeout)
        scope = Scope(_names("labels", labels), _names("relationship_types", relationship_types), key)
        self._database = Database(connection, scope, min(int(max_fetch), 2**62), bool(approximate))

    @property
    def stats(self) -> Stats:
        """``nodes_fetched``, ``relationships_fetched`` and ``round_trips`` since this object was made."""
        return self._database.stats

    def neighborhood(self, node: Hashable, k: int) -> nx.MultiDiGraph:
        """Return the nodes within `k` hops of `node`, ignoring direction, and all the edges among them.

        Raises `nx.NodeNotFound` for an unknown node, and `ValueError` if there are more than `max_fetch`.
        """
        check_count("k", k, least=0)

        def work(fetched: FetchedGraph) -> nx.MultiDiGraph:
            centre = fetched.find([node]).get(node)
            if centre is None:
                raise fault(nx.NodeNotFound, f"node {node!r} is not in the graph", node=node)
            ids, whole = fetched.ball([centre], k)
            if not whole:
                limit = Option("max_fetch", fetched.max_fetch)
                cause = ["more than ", limit, f" nodes lie within {k} hops of {node!r}"]
                raise fault(ValueError, cause, "; raise max_fetch, or lower k", node=node)
            fetched.add_to(graph := nx.MultiDiGraph(), ids)
            return graph

        return DatabaseProvider(self._database).read(work)

    def __subgraph_ot_provider__(self) -> DatabaseProvider:
        return DatabaseProvider(self._database)

    def is_directed(self) -> bool:
        return True

    def is_multigraph(self) -> bool:
        return True

    def close(self) -> None:
        """Close the connection, unless it is the user's driver."""
        self._database.connection.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        database = self._database
        limits = zip(("labels", "relationship_types", "key"), database.scope, strict=True)
        shown = "".join(f", {name}={value!r}" for name, value in limits if value is not None)
        address = database.connection.peer.address
        approximate = ", approximate=True" if database.approximate else ""
        return f"Neo4jGraph({repr(address) if address else '<driver>'}{shown}{approximate})"

    def __getstate__(self) -> tuple[Any, ...]:
        database = self._database
        return database.connection, database.scope, database.max_fetch, database.approximate

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._database = Database(*state)


def _target_and_auth(target: Any, auth: Any) -> tuple[str | neo4j.Driver, Any]:
    # No message here repeats the address or `auth`: either may hold a password.
    if isinstance(target, neo4j.Driver):
        if auth is not None:
            message = "a driver brings its own credentials; leave auth out, or pass an address"
            raise fault(ValueError, message, option="auth")
        return target, None
    if target is None:
        target = os.environ.get("NEO4J_URI")
    if not target:
        raise ValueError("no server address: pass one, such as 'bolt://localhost:7687', or set NEO4J_URI")
    if not isinstance(target, str):
        raise TypeError(f"pass an address or a neo4j.Driver, not {type(target).__name__}")
    if "@" in target:
        way_out = [Wording("use auth, or ", "set "), "NEO4J_USERNAME and NEO4J_PASSWORD"]
        raise fault(ValueError, "the address must not hold credentials; ", way_out)
    try:
        parts = urlsplit(target)
        usable = parts.scheme in _SCHEMES and parts.hostname and parts.port != 0
        routing = parse_qsl(parts.query, strict_parsing=True)
        # The driver refuses these too, but repeats the values.
        allowed = len(dict(routing)) if parts.scheme.startswith("neo4j") else 0
        usable = usable and not parts.fragment and len(routing) == allowed
    except ValueError:
        usable = False
    if not usable:
        raise ValueError(f"the address must be SCHEME://HOST[:PORT], where SCHEME is one of {', '.join(_SCHEMES)}")
    if auth is None and "NEO4J_PASSWORD" in os.environ:
        auth = (os.environ.get("NEO4J_USERNAME") or "neo4j", os.environ["NEO4J_PASSWORD"])
    if isinstance(auth, (tuple, list)) and len(auth) in (2, 3) and all(isinstance(part, str) for part in auth):
        auth = neo4j.basic_auth(*auth)
    elif auth is not None and not isinstance(auth, (neo4j.Auth, AuthManager)):
        raise fault(TypeError, "auth must be a pair of strings (user name, password), or a neo4j.Auth", option="auth")
    return target, auth


def _names(option: str, names: Iterable[str] | None) -> tuple[str, ...] | None:
    if names is None:
        return None
    listed = tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)
    if not listed or not all(map(is_name, listed)):
        raise fault(ValueError, Option(option), f" must be a list of one or more names, or None for all, not {names!r}")
    return listed
