"""What the tests, examples and benchmarks need besides the package. None of it is shipped."""
