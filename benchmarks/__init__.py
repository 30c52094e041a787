"""Benchmarks, and the data sets and queries that they share with the tests."""
