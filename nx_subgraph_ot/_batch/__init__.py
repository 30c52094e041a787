"""`match_many`: runs a batch, which is many queries against one source.

The source and the options are a `Job`, prepared once. A runner takes the job to threads, processes or a Dask cluster,
sends each query after it, and gets a `Reply` for each:

    match_many(G, [Q1, Q2], k=3)  ->  job = Job(G, {"k": 3})  ->  job.run(Q1), job.run(Q2)

`match_table` is a batch of one pattern, with a row of parameters for each query: see `look_ups`.
"""

from .many import match_many
from .table import match_table

__all__ = ["match_many", "match_table"]
