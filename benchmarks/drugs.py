"""Drugs in RDKit's NCI molecules, by element and bond: the nearest ten, and the largest common piece.

Nearest molecules: each drug is asked of the collection with `distinct="graphs"`, and of one graph that holds all the
molecules. Both sides have the default time limit. At the default radius the peer is `"ssot"`, and at an infinite one
`"sot"`. A rank is worse if the peer has a match there and ours costs more, or is absent.

Common pieces: each drug is paired with random molecules of 15 to 45 atoms. The peer is RDKit's `FindMCS`, for the most
atoms, with equal elements and bond types. It may drop a bond, and so open a ring. The guide's options ask for an
induced piece, which can be smaller; wherever it is, the benchmark checks that the peer's is not induced.
Those times are processor time.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

import networkx as nx
import numpy as np

from nx_subgraph_ot import GraphIndex, SearchLimitError

from .datasets import MissingData
from .reporting import duration, print_measured, timed

DRUGS = {
    "ibuprofen": "CC(C)Cc1ccc(cc1)C(C)C(=O)O",
    "naproxen": "COc1ccc2cc(ccc2c1)C(C)C(=O)O",
    "diazepam": "CN1C(=O)CN=C(c2ccccc2)c2cc(Cl)ccc12",
    "warfarin": "CC(=O)CC(c1ccccc1)c1c(O)c2ccccc2oc1=O",
    "amoxicillin": "CC1(C)SC2C(NC(=O)C(N)c3ccc(O)cc3)C(=O)N2C1C(=O)O",
    "tamoxifen": "CCC(=C(c1ccccc1)c1ccc(OCCN(C)C)cc1)c1ccccc1",
    "sildenafil": "CCCc1nn(C)c2c1nc([nH]c2=O)-c1cc(ccc1OCC)S(=O)(=O)N1CCN(C)CC1",
    "imatinib": "Cc1ccc(NC(=O)c2ccc(CN3CCN(C)CC3)cc2)cc1Nc1nccc(n1)-c1cccnc1",
    "atorvastatin": "CC(C)c1c(C(=O)Nc2ccccc2)c(-c2ccccc2)c(-c2ccc(F)cc2)n1CCC(O)CC(O)CC(=O)O",
    "reserpine": "COC1C(CC2CN3CCc4c([nH]c5cc(OC)ccc45)C3CC2C1C(=O)OC)OC(=O)c1cc(OC)c(OC)c(OC)c1",
}
#: Seconds for one common piece, as in our default.
PATIENCE = 10


def _rdkit() -> Any:
    try:
        import rdkit.Chem.rdFMCS
        import rdkit.RDConfig
    except ImportError:
        raise MissingData("RDKit is not installed") from None
    rdkit.RDLogger.DisableLog("rdApp.*")
    return rdkit


@cache
def nci(count: int | None = None) -> list[Any]:
    rdkit = _rdkit()
    lines = (Path(rdkit.RDConfig.RDDataDir) / "NCI" / "first_5K.smi").read_text().splitlines()[:count]
    return [each for line in lines if (each := rdkit.Chem.MolFromSmiles(line.split()[0])) is not None]


def drug(name: str) -> Any:
    return _rdkit().Chem.MolFromSmiles(DRUGS[name])


def graph_of(molecule: Any) -> nx.Graph:
    graph = nx.Graph()
    graph.add_nodes_from((atom.GetIdx(), {"element": atom.GetSymbol()}) for atom in molecule.GetAtoms())
    for bond in molecule.GetBonds():
        graph.add_edge(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), bond=str(bond.GetBondType()))
    return graph


def _ranking(index: GraphIndex, Q: nx.Graph, **options: Any) -> tuple[list[float], str]:
    try:
        seconds, matches = timed(nx.subgraph_ot_matches, index, Q, connected=False, **options)
    except SearchLimitError:
        return [], "none in time"
    costs = [match.cost for match in matches]
    span = f", {costs[0]:.4f} to {costs[-1]:.4f}" if costs else ""
    return costs, f"{len(costs)}{' proven' * matches.complete} in {duration(seconds)}{span}"


def nearest(quick: bool) -> Iterator[tuple[Any, ...]]:
    graphs = list(map(graph_of, nci(40 if quick else None)))
    sources = {
        "collection": (GraphIndex(graphs), "graphs"),
        "one graph": (GraphIndex(nx.disjoint_union_all(graphs)), "nodes"),
    }
    for source, (index, distinct) in sources.items():
        for radius, peer in ((None, "ssot"), (math.inf, "sot")):
            for name in list(DRUGS)[: 1 if quick else None]:
                Q, options = graph_of(drug(name)), {"distinct": distinct, "radius": radius}
                options |= {"time_limit": 0.3} if quick else {}
                (ours, our_text), (theirs, their_text) = (
                    _ranking(index, Q, method=each, **options) for each in ("auto", peer)
                )
                worse = sum(rank >= len(ours) or ours[rank] > cost + 1e-12 for rank, cost in enumerate(theirs))
                yield f"{name}, {len(Q)} atoms", f'{source}, `"{peer}"`', our_text, their_text, worse


#: The options of the guide for a common induced subgraph.
INDUCED: dict[str, Any] = {
    "optional": True,
    "connected": True,
    "max_missing_edges": 0,
    "max_extra_edges": 0,
    "require": ["element", "bond"],
    "alpha": 0,
}


def _processor_time(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[float, Any]:
    """On a busy machine, the clock would charge the longer of two such short calls for the others' turns."""
    started = time.thread_time()
    result = function(*arguments, **keywords)
    return time.thread_time() - started, result


def _find_mcs(pair: tuple[Any, Any]) -> Any:
    mcs = _rdkit().Chem.rdFMCS
    return mcs.FindMCS(pair, maximizeBonds=False, bondCompare=mcs.BondCompare.CompareOrderExact, timeout=PATIENCE)


def _is_induced(piece: Any, molecule: Any) -> bool:
    graph = graph_of(molecule)
    places = molecule.GetSubstructMatches(piece)
    return any(graph.subgraph(atoms).number_of_edges() == piece.GetNumBonds() for atoms in places)


def common_pieces(quick: bool) -> Iterator[tuple[Any, ...]]:
    rng = np.random.default_rng(0)
    molecules = [each for each in nci(40 if quick else None) if 15 <= each.GetNumAtoms() <= 45]
    names = list(DRUGS)[:2] if quick else list(DRUGS) * 10
    pairs = [(molecules[rng.integers(len(molecules))], drug(name)) for name in names]
    nx.subgraph_ot_match(*map(graph_of, pairs[0]), **INDUCED)
    ours, theirs, gaps = [], [], []
    for pair in pairs:
        ours.append(_processor_time(nx.subgraph_ot_match, *map(graph_of, pair), **INDUCED))
        theirs.append(_processor_time(_find_mcs, pair))
        gaps.append(np.sign(len(ours[-1][1].mapping) - theirs[-1][1].numAtoms))
        assert gaps[-1] >= 0 or not all(_is_induced(theirs[-1][1].queryMol, each) for each in pair)
    yield (
        f"{len(pairs)} pairs",
        _times(ours, sum(match.optimal for _, match in ours)),
        _times(theirs, sum(not result.canceled for _, result in theirs)),
        ", ".join(str(gaps.count(sign)) for sign in (1, 0, -1)),
    )


def _times(results: list[tuple[float, Any]], finished: int) -> str:
    times = [seconds for seconds, _ in results]
    return f"{finished} finished; median {duration(median(times))}, longest {duration(max(times))}"


def run(quick: bool) -> None:
    print_measured(
        "The ten nearest molecules", ("drug", "source, peer", '`"auto"`', "peer", "ranks worse"), [nearest], quick
    )
    heading = ("work", "ours", "`FindMCS`", "ours is larger, equal, smaller")
    print_measured("The largest connected common subgraph", heading, [common_pieces], quick)
