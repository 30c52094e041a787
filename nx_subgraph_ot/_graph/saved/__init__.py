"""An index in a file. docs/index.md describes the format."""
