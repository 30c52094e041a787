"""Answers a query on a source in memory: the join for each MATCH, and operators on columns for the other clauses.

Each clause takes blocks of rows and yields blocks of rows, so a LIMIT ends the join early, and a count holds no rows::

    MATCH (c)-->(o)               `matching`     c = [4, 4, 9]    o = [10, 11, 10]
    RETURN c.city, count(*)       `grouping`     ["Oslo", "Bern"]    [2, 1]
    ORDER BY count(*) LIMIT 1     `sorting`      ["Bern"]    [1]

A node's or a relationship's column holds positions, with -1 for null. Any other holds Python's objects.
"""

from .output import answer
from .pipeline import Pipeline

__all__ = ["Pipeline", "answer"]
