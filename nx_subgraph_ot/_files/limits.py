"""What a file may ask of this process. docs/reference/files.md states the same figures."""

#: Bytes in a table, after decompression.
MAX_BYTES = 2 * 2**30
#: Bytes in any other file, and in a workbook.
MAX_DOCUMENT_BYTES = 256 * 2**20
#: Levels of XML elements, or of JSON or GML brackets.
MAX_DEPTH = 64
#: Values filled in from declared defaults, which multiply: a small file can ask for billions.
MAX_DEFAULTS = 20_000_000
#: Nodes that a file asks for by their number alone.
MAX_COUNTED_NODES = 20_000_000
#: Cells in a Parquet file, which can store a long run of one value in a few bytes.
MAX_CELLS = 1_000_000_000
#: Lines with text on them that may stand above a table's header.
MAX_TITLE_LINES = 50
