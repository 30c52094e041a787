"""A file's bytes: decompressed, bounded in size, and never a pickle."""

from __future__ import annotations

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import zlib
from pathlib import Path
from typing import IO, Any

from . import limits
from .errors import BadContent, check_size

AnyPath = str | os.PathLike[str]

STANDARD_INPUT = "-"
DECOMPRESSORS: dict[str, tuple[re.Pattern[bytes], Any]] = {
    "gzip": (re.compile(rb"\x1f\x8b"), gzip.open),
    "bzip2": (re.compile(rb"BZh[1-9]1AY&SY"), bz2.open),
    "xz": (re.compile(rb"\xfd7zXZ"), lzma.open),
}
PICKLE_MAGICS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
PICKLE_SUFFIXES = (".pickle", ".pkl", ".gpickle")
PARQUET_MAGIC = b"PAR1\x15"
LFS_POINTER = b"version https://git-lfs.github.com/spec/"
DOCUMENT_OPENING = re.compile(rb"(?:\xef\xbb\xbf)?\s*+(?:[<\[{]|graph\s*+\[|Creator\b)")
TWO_CELLS = re.compile(rb"[^\s\0][,;|\t ]++[^\s\0]")
CHUNK_BYTES = 2**20


class File:
    """A path or standard input. It is read once, since a pipe cannot be read again."""

    def __init__(self, path: AnyPath) -> None:
        self._path = None if path == STANDARD_INPUT else Path(path)
        self._content: bytes | None = None
        self.folder = self._path if self._path is not None and self._path.is_dir() else None
        self.name = "standard input" if self._path is None else str(self._path)
        self.suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", self.name.lower())).suffix

    def content(self) -> bytes:
        if self._content is None:
            self._content = _decompressed(self._stored())
            if self._content.startswith(PICKLE_MAGICS) or self.suffix in PICKLE_SUFFIXES:
                way_out = "save the graph as GraphML or node-link JSON"
                raise BadContent("a pickle can run code, so it is never opened", way_out)
            if self._content.startswith(LFS_POINTER):
                raise BadContent("this is a Git LFS pointer, and not the data", "fetch the file with git lfs pull")
        return self._content

    def take_content(self) -> bytes:
        """Return the content for the last time, so that its memory is free when the graph is built."""
        content = self.content()
        self._content = b""
        return content

    def _stored(self) -> bytes:
        if self._path is None:
            return _standard_input()
        if self._path.is_dir():
            raise BadContent("this is a folder", "name a graph file inside it")
        parts = self.name.split(",")
        if len(parts) > 1 and not self._path.exists() and all(map(os.path.isfile, parts)):  # As neo4j-admin takes them.
            content = b"".join(File(part).content().rstrip(b"\r\n") + b"\n" for part in parts)
            check_size(len(content), limits.MAX_BYTES)
            return content
        try:
            with open(self._path, "rb") as stream:
                return _within_limit(stream)
        except (FileNotFoundError, NotADirectoryError):
            raise FileNotFoundError(f"{self.name}: no such file; check the path") from None


def _standard_input() -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise BadContent("nothing is piped in", "pipe a file to the program, or name the file")
    return _within_limit(sys.stdin.buffer) if hasattr(sys.stdin, "buffer") else sys.stdin.read().encode()


def _decompressed(content: bytes) -> bytes:
    for name, (magic, opener) in DECOMPRESSORS.items():
        if magic.match(content):
            try:
                with opener(io.BytesIO(content)) as stream:
                    return _within_limit(stream)
            except (EOFError, OSError, zlib.error, lzma.LZMAError):
                cause = f"the {name} data is damaged or cut short"
                raise BadContent(cause, "copy or compress the file again") from None
    return content


def _within_limit(stream: IO[bytes]) -> bytes:
    chunk = stream.read(CHUNK_BYTES)
    may_be_large = opens_like_a_table(chunk) or any(magic.match(chunk) for magic, _ in DECOMPRESSORS.values())
    limit = limits.MAX_BYTES if may_be_large else min(limits.MAX_BYTES, limits.MAX_DOCUMENT_BYTES)
    content = io.BytesIO()
    while chunk:
        check_size(content.tell() + len(chunk), limit)
        content.write(chunk)
        chunk = stream.read(CHUNK_BYTES)
    return content.getvalue()


def opens_like_a_table(content: bytes) -> bool:
    opening = content[:CHUNK_BYTES]
    if opening.startswith(PARQUET_MAGIC):
        return True
    return not DOCUMENT_OPENING.match(opening) and b"\n" in opening and bool(TWO_CELLS.search(opening))
