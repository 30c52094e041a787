"""Reads a Parquet file, or a folder of them, as one Arrow table."""

from __future__ import annotations

import os
from typing import Any

import numpy as np
import pyarrow as pa


def read_parquet(path: str, role: str) -> pa.Table:
    import pyarrow.fs
    import pyarrow.parquet

    os.stat(path)
    try:
        # In nanoseconds, the times of Spark and Hive wrap around after the year 2262.
        files = pyarrow.parquet.ParquetDataset(
            os.path.abspath(path), filesystem=pyarrow.fs.LocalFileSystem(), coerce_int96_timestamp_unit="us"
        )
        # File by file, because Arrow would take the columns and their types from the first alone.
        return pa.concat_tables(map(_table_of, files.fragments), promote_options="permissive")
    except PermissionError:
        raise
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise ValueError(
            f"{path}: the table of {role} cannot be read as Parquet ({error}); "
            "for another format, read it with pandas or read_graph first"
        ) from None


def _table_of(file: Any) -> pa.Table:
    """With a column for each folder on its path that is named like ``year=2020``."""
    from pyarrow.dataset import get_partition_keys

    table = _with_named_range(file.to_table())
    for name, value in get_partition_keys(file.partition_expression).items():
        if name not in table.column_names:
            table = table.append_column(name, pa.repeat(value, len(table)))
    return table


def _with_named_range(table: pa.Table) -> pa.Table:
    """pandas writes an index of evenly spaced whole numbers, such as ids, as a note and not as a column."""
    for index in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(index, dict) and isinstance(index["name"], str) and index["name"] not in table.column_names:
            values = np.arange(index["start"], index["stop"], index["step"])
            if len(values) == len(table):  # The note of a partition is about the whole table.
                return table.append_column(index["name"], pa.array(values))
    return table
