"""Holds a new version to a release: `record` runs under the release, and `check` after the upgrade, in one folder.

Both describe what users rely on as nested dicts, such as `{"flags": {"match": {"--alpha": {"default": "None"}}}}`.
The new version may add entries, but not change or drop one.
"""

import inspect
import json
import pickle
import subprocess
import sys
import warnings
import zlib
from datetime import date, timedelta
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

import networkx as nx
import numpy as np
from brute_force import BruteForce
from random_cases import GRAPH_CLASSES, for_transport, random_case, random_goal

import neo4j_adapter
import nx_subgraph_ot
from nx_subgraph_ot import Feature, GraphIndex
from nx_subgraph_ot._cli.command import program

RECORD = Path("release.json")
PICKLES = Path("release.pickle")
PICKLED_ARGUMENTS = Path("arguments.pickle")
#: For each release, the module that holds its transport plans, and the private modules that its pickles name.
PLAN_MODULE = {"0.1.0": "nx_subgraph_ot._plan", "0.2.0": "nx_subgraph_ot._results.plan"}
PICKLED_MODULES = {
    "0.1.0": ("nx_subgraph_ot._plan", "nx_subgraph_ot._match", "nx_subgraph_ot._model.features"),
    "0.2.0": ("nx_subgraph_ot._pickles", "nx_subgraph_ot._model.features"),
}
#: Whether the running version has patterns, saved indexes and the commands `info` and `index`, as all but 0.1.0 do.
HAS_PATTERNS = hasattr(nx_subgraph_ot, "Pattern")
#: What differs from the release on purpose.
CORRECTED = {
    # The old default overrode the administrator's db.transaction.timeout.
    "/signatures/neo4j_adapter.Neo4jGraph/timeout/default": "None",
    # 0.1.0 declared "table". `command_output` checks that a table is still what comes without the flag.
    "/flags/match/--format/default": "None",
}


def check_answers():
    for seed in range(150):
        G, Q, options = random_case(seed)
        brute = BruteForce(G, Q, **options)
        rows = brute.rows()
        goal = random_goal(seed, rows)
        brute.check_ranking(nx.subgraph_ot_matches(G, Q, **goal, **options), rows, **goal)
    for seed in range(20):
        G, Q, options = random_case(seed)
        options = for_transport(options, "ssot")
        brute = BruteForce(G, Q, **options)
        rows = brute.rows()
        for match in nx.subgraph_ot_matches(G, Q, **options):
            brute.check(match, rows)


def public_things():
    """Yield each public name and its object, and the same for the members of classes."""
    for package in (nx_subgraph_ot, neo4j_adapter):
        for name in package.__all__:
            thing = getattr(package, name)
            yield f"{package.__name__}.{name}", thing
            for member in dir(thing) if inspect.isclass(thing) else ():
                if not member.startswith("_"):
                    yield f"{package.__name__}.{name}.{member}", getattr(thing, member)


def parameters_of(thing):
    try:
        parameters = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):  # Not callable, or built in.
        return {}
    return {
        parameter.name: {
            "kind": parameter.kind.name,
            "position": position if parameter.kind <= parameter.POSITIONAL_OR_KEYWORD else None,
            "default": "none given" if parameter.default is parameter.empty else repr(parameter.default),
        }
        for position, parameter in enumerate(parameters)
    }


def declared_default(option):
    """Newer versions of Click mark "no default" with a sentinel of their own."""
    return "None" if type(option.default).__name__ == "Sentinel" else repr(option.default)


def flags():
    return {
        name: {
            flag: {"repeatable": option.multiple, "switch": option.is_flag, "default": declared_default(option)}
            | {"choices": dict.fromkeys(getattr(option.type, "choices", ()), True)}
            for option in command.params
            for flag in [*option.opts, *option.secondary_opts]
            if flag.startswith("-")
        }
        for name, command in program.commands.items()
    }


def printed_by(*arguments):
    return subprocess.check_output([sys.executable, *arguments], text=True)


def command(line):
    return printed_by("-m", "nx_subgraph_ot", *line.split())


def json_lines(text):
    return {str(at): json.loads(line) for at, line in enumerate(text.splitlines())}


def command_output():
    """What programs read from the command line. Few flags are given, so that the others' defaults decide."""
    Path("source.csv").write_text("from,to,weight\nann,bob,1\nbob,cy,5\ncy,di,9\ndi,bob,2\n")
    Path("query.csv").write_text("from,to,weight\np,q,5\nq,r,8\n")
    match = "match source.csv query.csv"
    output = {
        "a table by default": command(match) == command(f"{match} --format table"),
        "csv": command(f"{match} --pin p=bob --format csv"),
        "json": json_lines(command(f"{match} --format json")),
    }
    if HAS_PATTERNS:
        if not Path("command.index").exists():  # After the upgrade, the release's file is the one that is read.
            command("index source.csv command.index")
        command("index source.csv new.index")
        output["info"] = json.loads(command("info source.csv --format json"))
        for index in ("command.index", "new.index"):
            output[index] = command(f"match {index} --pattern (a)-[{{weight:5}}]->(b)-->(c) --format csv")
    return output


def program_output():
    """The release's own examples that need no extra and no server. Matches of equal cost may come in any order."""
    names = ("noisy_query.py", "motif_search.py", "batch_job.py")
    return {name: sorted(printed_by(name).splitlines()) for name in names}


def surface():
    things = dict(public_things())
    return {
        "signatures": {name: parameters_of(thing) for name, thing in things.items()},
        "bases": {
            name: {base.__name__: True for base in thing.__mro__ if not base.__module__.startswith("nx_subgraph_ot._")}
            for name, thing in things.items()
            if inspect.isclass(thing) and issubclass(thing, Exception)
        },
        "flags": flags(),
        "output": command_output(),
        "programs": program_output(),
        "pickles": contents_of_pickles(),
        "pickled arguments": contents_of_pickled_arguments(),
        "saved indexes": contents_of_saved_indexes(),
    }


def query_of(graph_class):
    Q = graph_class([("p", "q", {"type": "S"})])
    nx.set_node_attributes(Q, {"p": 2, "q": 3.5}, "x")
    return Q


def things_to_pickle():
    """For each graph class: an index that has been used, a ranking, and a match with each kind of plan."""
    plans = import_module(PLAN_MODULE[version("nx-subgraph-ot")])
    for graph_class in GRAPH_CLASSES:
        G = graph_class([("a", "b", {"type": "R"}), ("b", (0, 1), {"type": "S"}), ("a", "a", {"type": "R"})])
        nx.set_node_attributes(G, {"a": 1, "b": 2, (0, 1): 3}, "x")
        index, Q = GraphIndex(G), query_of(graph_class)
        relaxed = []
        for plans._LARGEST_DICT in (100_000, 0):  # At 0 the release stores every plan as it does a large one.
            relaxed.append(nx.subgraph_ot_match(index, Q, method="sot"))
        yield index, nx.subgraph_ot_matches(index, Q, k=2), relaxed


def contents_of_pickles():
    contents = {}
    for graph_class, (index, matches, relaxed) in zip(GRAPH_CLASSES, pickle.loads(PICKLES.read_bytes()), strict=True):
        assert nx.subgraph_ot_matches(index, query_of(graph_class), k=2) == matches
        assert pickle.loads(pickle.dumps((matches, relaxed))) == (matches, relaxed)
        contents[graph_class.__name__] = {
            "complete": matches.complete,
            "matches": {str(at): match.to_dict() for at, match in enumerate([*matches, *relaxed])},
        }
    return contents


def arguments_to_pickle():
    arguments = {
        "default scale": Feature("sqeuclidean", weight=2),
        "given scale": Feature("sqeuclidean", scale=1),
        "text": Feature("text"),
    }
    if HAS_PATTERNS:
        text = "(p)-->(q) WHERE p.x ~ $x AND q.x IN $among AND $day + $wait > $day"
        pattern = nx_subgraph_ot.Pattern(text, x=1.5, among=[2, 3], day=date(2024, 3, 30), wait=timedelta(days=1))
        arguments |= {"auto scale": Feature("sqeuclidean", scale="auto"), "pattern": pattern}
        # It connects only when it is first searched, which it never is here. Its pickles load from 0.2.0 on.
        arguments["database"] = neo4j_adapter.Neo4jGraph(
            "bolt://127.0.0.1:1", auth=("ann", "secret"), database="films", labels=["Film"], key="id", timeout=7
        )
    return arguments


def contents_of_pickled_arguments():
    """Each must act as one that the running version makes."""
    G = nx.DiGraph([("a", "b"), ("b", "c")])
    nx.set_node_attributes(G, {"a": 1, "b": 2, "c": 3}, "x")
    Q = query_of(nx.DiGraph)
    fresh, loaded = arguments_to_pickle(), pickle.loads(PICKLED_ARGUMENTS.read_bytes())
    # Only a feature with the default scale gives way to the call's. A pickle of 0.1.0 does not tell it from a given 1.
    call_scale = {"scale": 10} if "auto scale" in loaded else {}

    def behaviour(thing):
        if isinstance(thing, neo4j_adapter.Neo4jGraph):
            database = vars(thing).get("_database")
            return repr(thing), database and (database.connection.__reduce__()[1], database.max_fetch)
        if not isinstance(thing, Feature):
            return thing, [(match.mapping, match.cost) for match in nx.subgraph_ot_matches(G, thing)]
        if thing.metric == "text":
            return thing
        return thing, nx.subgraph_ot_match(G, Q, features={"x": thing}, **call_scale).cost

    return {name: behaviour(thing) == behaviour(fresh[name]) for name, thing in loaded.items()}


def save_indexes():
    """Save an index of each graph class with each kind of column, and one too large to be read at once."""
    for graph_class in GRAPH_CLASSES:
        G = graph_class(nx.path_graph(40))
        for node, data in G.nodes(data=True):
            data.update(whole=node, real=node / 3, name=f"Łódź {node}", labels={"AB"[node % 2]}, at=[node, 0.5])
            data.update(day=date(2024, 1, 1) + timedelta(node), array=np.arange(2.0) + node)
        G.add_edges_from([(0, 1, {"type": "R"}), (0, 1, {"pay": 2**70}), (5, 5, {"mixed": (1, "x")})])
        GraphIndex(G).save(f"saved-{graph_class.__name__}.index")
    GraphIndex({"one": nx.path_graph("abc"), 2: nx.cycle_graph(4)}).save("saved-collection.index")
    large = nx.path_graph(600)
    nx.set_node_attributes(large, {node: np.full(1000, node / 7) for node in large}, "vector")
    GraphIndex(large).save("saved-large.index")


def contents_of_saved_indexes():
    """Read every node and every edge, each as the match of a pattern."""

    def digests(index, pattern):
        found = (match.to_dict()["subgraph"] for match in nx.subgraph_ot_iter(index, pattern))
        return sorted(zlib.crc32(json.dumps(each, sort_keys=True).encode()) for each in found)

    contents = {}
    for path in Path().glob("saved-*.index"):
        index = GraphIndex.load(path)
        contents[path.name] = {"nodes": digests(index, "(a)"), "edges": digests(index, "(a)--(b)")}
        assert len(contents[path.name]["nodes"]) == len(index) and contents[path.name]["edges"]
    return contents


def losses(released, now, path=""):
    """Yield what `released` has and `now` lacks or changes. Additions break nothing."""
    if not (isinstance(released, dict) and isinstance(now, dict)):
        if CORRECTED.get(path, released) != now:
            yield f"{path}: {released!r} became {now!r}"
        return
    for key, value in released.items():
        if key in now:
            yield from losses(value, now[key], f"{path}/{key}")
        else:
            yield f"{path}/{key} is gone"


def new_demands(released, now):
    """Yield the parameters that a released call would have to add."""
    for name, parameters in released.items():
        for parameter, facts in now.get(name, {}).items():
            required = facts["default"] == "none given" and not facts["kind"].startswith("VAR_")
            if parameters and parameter not in parameters and required:
                yield f"{name} now needs {parameter}"


def record():
    check_answers()
    PICKLES.write_bytes(pickle.dumps(list(things_to_pickle())))
    PICKLED_ARGUMENTS.write_bytes(pickle.dumps(arguments_to_pickle()))
    pickled = PICKLES.read_bytes() + PICKLED_ARGUMENTS.read_bytes()
    for module in PICKLED_MODULES[version("nx-subgraph-ot")]:
        assert module.encode() in pickled, f"no pickle names {module}"
    if HAS_PATTERNS:
        save_indexes()
    released = surface()
    assert released["output"]["a table by default"] and all(released["pickled arguments"].values())
    RECORD.write_text(json.dumps(released))


def check():
    check_answers()
    released, now = json.loads(RECORD.read_text()), surface()
    breaks = [*losses(released, now), *new_demands(released["signatures"], now["signatures"])]
    if breaks:
        sys.exit("\n".join(["The release's users would notice:", *breaks]))


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    {"record": record, "check": check}[sys.argv[1]]()
