"""Turns a file's bytes into text with Unix line ends. Every format is decoded here.

The first of these that applies decides: a byte order mark, the `encoding` argument, the zero bytes of UTF-16, valid
UTF-8, an XML declaration, and last cp1252, if the text is plausible in it. So b"M\\xfcller" is "Müller", while "Łódź"
in cp1250 is refused until its encoding is named.
"""

from __future__ import annotations

import codecs
import re
from contextlib import suppress

from .._errors import Option
from .cp1252_check import ambiguous_word, implausible_word
from .errors import BadContent, caution, keyword, shown

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]+)["']""")
UTF8_SEQUENCE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1a]")
NAME_THE_ENCODING = ["save it as UTF-8, or name its encoding, such as ", Option("encoding", "cp1250")]
GIVE_TEXT = ["give a graph file or a table, and ", keyword("encoding"), " if it is text"]


def read_text(content: bytes, encoding: str | None) -> str:
    # DOS programs end a file with Ctrl-Z.
    text = _with_unix_lines(_decoded(content, encoding)).lstrip("\ufeff").removesuffix("\x1a")
    if control := CONTROL_CHARACTER.search(text):
        raise BadContent(
            f"the control character {control[0]!r} suggests binary data",
            GIVE_TEXT,
            _last_line(text[: control.start()]),
        )
    if not text or text.isspace():
        raise BadContent("the file is empty", "give a graph file or a table")
    return text


def is_text_encoding(name: str) -> bool:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        return False
    return True


def _decoded(content: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in MARKS.items() if content.startswith(mark)), None)
    if known := marked or encoding or _unmarked_utf16(content):
        return _strictly(content, known)
    try:
        # Valid UTF-8 outranks an XML declaration, which editors leave as it was when they convert a file.
        return content.decode("utf-8")
    except UnicodeDecodeError as error:
        first_bad_byte = error.start
    if b"\0" in content:
        raise BadContent("this is binary data", GIVE_TEXT)
    if declared := _declared_encoding(content):
        return _strictly(content, declared)
    if UTF8_SEQUENCE.search(content):
        line = _last_line(content[:first_bad_byte].decode("utf-8"))
        raise BadContent("this line is not UTF-8, though parts of the file could be", NAME_THE_ENCODING, line)
    text = content.decode("cp1252", errors="replace")
    if word := implausible_word(text):
        raise BadContent(
            f"the file is not UTF-8, and {shown(word[0])} is doubtful as Western European text (cp1252)",
            NAME_THE_ENCODING,
            _last_line(text[: word.start()]),
        )
    if word := ambiguous_word(text):
        caution(
            f"the file is not UTF-8, and is read as Western European text (cp1252), as in {shown(word[0])}",
            ["if that is wrong, ", NAME_THE_ENCODING],
            _last_line(text[: word.start()]),
        )
    return text


def _unmarked_utf16(content: bytes) -> str | None:
    """Every format opens with mostly ASCII, which leaves every other byte of UTF-16 zero."""
    even, odd = content[:200:2], content[1:200:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return name
    return None


def _declared_encoding(content: bytes) -> str | None:
    declaration = XML_ENCODING.match(content)
    if not declaration or not is_text_encoding(declaration[1].decode()):
        return None
    name = codecs.lookup(declaration[1].decode()).name
    if name.startswith(("utf", "ascii")):  # The bytes have already disproved these.
        return None
    return "cp1252" if name == "iso8859-1" else name  # Windows programs say Latin-1 and write its superset.


def _strictly(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError as error:
        line = None
        with suppress(AttributeError, UnicodeError):  # A few codecs do not say where they failed.
            line = _last_line(content[: error.start].decode(encoding))  # type: ignore[attr-defined]
        raise BadContent(f"this is not valid {encoding}", NAME_THE_ENCODING, line) from None


def _with_unix_lines(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _last_line(text: str) -> int:
    return _with_unix_lines(text).count("\n") + 1
