"""Answers a question on a source in memory: a depth-first join that works on a block of partial matches at a time.

A row holds nodes only. Relationships are bound apart from it (`binding`), so no mapping comes up twice.
For a query, `every_binding` runs the same steps with Cypher's rules.
"""
