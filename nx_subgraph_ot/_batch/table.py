"""`match_table`: takes the parameters out of a frame, and puts the answers of `look_ups` beside its rows."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._extras import import_extra
from .._language import Pattern
from .._results.tables import frame_of_rows
from .look_ups import Results, look_up, needed_columns, one_line

if TYPE_CHECKING:
    import pandas as pd


def match_table(G: Any, pattern: Pattern | str, table: Any, *, k: int | None = 1, **options: Any) -> pd.DataFrame:
    """Ask a pattern once for each row of a table, whose columns are its ``$parameters``.

    Parameters
    ----------
    G : NetworkX graph, GraphIndex or Neo4jGraph
        The source. A NetworkX graph is indexed once.
    pattern : str or Pattern
        A text after ``~`` is compared by ``"words"``, unless `features` says otherwise. A `Pattern` gives the
        parameters that are no columns.
    table : pandas, Polars or Arrow table, or a dict of columns
    k : int or None, default 1
        The most matches for each row.
    **options
        Those of `subgraph_ot_matches`, for each row. `progress` shows one bar, by default in a terminal or notebook.

    Returns
    -------
    pandas.DataFrame
        A row for each match, in the table's order: the table's own columns and index, those of `Matches.to_frame`
        with ``cost``, then ``tied`` (a match that is not listed costs the same) and ``problem``. A row with no match,
        a null or a bad value keeps its place, and ``problem`` says why. A new column whose name is taken ends in
        ``_match``.

    Raises
    ------
    ValueError, TypeError, NetworkXException
        If the source, the pattern or an option would fail every row, or a parameter has no column.

    Examples
    --------
    >>> G = nx.Graph()
    >>> G.add_nodes_from([("ann", {"name": "Anna Berg"}), ("bob", {"name": "Robert Ek"})])
    >>> match_table(G, "(p) WHERE p.name ~ $who", {"who": ["Robrt Ek", "BERG, Anna"]})[["who", "p"]]
              who    p
    0    Robrt Ek  bob
    1  BERG, Anna  ann
    """
    pandas = import_extra("pandas", "tables")
    own, columns = _of_pandas(table, pattern) if isinstance(table, pandas.DataFrame) else _of_other(table, pattern)
    text, fixed = (pattern, {}) if isinstance(pattern, str) else (pattern.text, pattern.parameters)
    results = look_up(G, text, columns, fixed, {**options, "k": k}, [*own.columns, *own.index.names])
    counts = np.fromiter(map(len, results.lines), np.intp, len(results.lines))
    own = own.take(np.repeat(np.arange(len(own)), counts))
    frame = pandas.concat([own.reset_index(drop=True), _frame_of(results)], axis=1)
    frame.index = own.index
    return frame


def _of_pandas(table: pd.DataFrame, pattern: Pattern | str) -> tuple[pd.DataFrame, dict[str, list[Any]]]:
    levels = [name for name in table.index.names if name is not None and name not in table.columns]
    names = needed_columns(pattern, [*table.columns, *levels])
    cells = {name: table.index.get_level_values(name) if name in levels else table[name] for name in names}
    return table, {name: each.tolist() for name, each in cells.items()}


def _of_other(table: Any, pattern: Pattern | str) -> tuple[pd.DataFrame, dict[str, list[Any]]]:
    import_extra("pyarrow", "tables")
    import pandas as pd

    from .._graph.tables.opening import Table

    def series(cells: Any) -> Any:
        if isinstance(cells, list):
            return frame_of_rows(["cells"], [[cell] for cell in cells])["cells"]
        return cells.to_pandas(integer_object_nulls=True)  # As floats, large integers such as ids would change.

    columns = Table(table, "parameters").columns
    cells = {name: columns[name] for name in needed_columns(pattern, list(columns))}
    own = pd.DataFrame({name: series(each) for name, each in columns.items()})
    return own, {name: each if isinstance(each, list) else each.to_pylist() for name, each in cells.items()}


def _frame_of(results: Results) -> pd.DataFrame:
    import pandas as pd

    *titles, cost, tied, problem = map(str, results.titles)
    lines = [line for some in results.lines for line in some]
    frame = frame_of_rows(titles, [line.values for line in lines])
    frame[cost] = np.array([line.cost for line in lines], np.float64)
    frame[tied] = np.array([line.tied for line in lines], bool)
    frame[problem] = pd.Series(
        [None if line.problem is None else one_line(str(line.problem)) for line in lines], dtype=object
    )
    return frame
