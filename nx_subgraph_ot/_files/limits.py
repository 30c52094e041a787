"""What a file may ask of this process. docs/files.md states the same figures."""

#: Bytes in one file, after decompression.
MAX_BYTES = 256 * 2**20
#: Levels of XML elements, or of JSON or GML brackets.
MAX_DEPTH = 64
#: Values filled in from declared defaults, which multiply: a small file can ask for billions.
MAX_DEFAULTS = 20_000_000
#: Lines with text on them that may stand above a table's header.
MAX_TITLE_LINES = 50
