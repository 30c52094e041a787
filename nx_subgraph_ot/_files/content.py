"""A file's bytes: decompressed, bounded in size, and not of a known binary kind."""

from __future__ import annotations

import gzip
import io
import zlib
from pathlib import Path

from . import limits
from .errors import BadContent

GZIP_MAGIC = b"\x1f\x8b"
PICKLE_MAGICS = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
PICKLE_SUFFIXES = (".pickle", ".pkl", ".gpickle")
OFFICE_MAGICS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
OTHER_COMPRESSION_MAGICS = (b"BZh91AY", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")
CHUNK_BYTES = 2**20


def format_suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def read_content(path: Path) -> bytes:
    if path.is_dir():
        raise BadContent("this is a folder", "name a graph file inside it")
    try:
        with open(path, "rb") as file:
            content = _within_limit(file)
    except (FileNotFoundError, NotADirectoryError):
        raise FileNotFoundError(f"{path}: no such file; check the path") from None
    if content.startswith(GZIP_MAGIC):
        content = _decompressed(content)
    if content.startswith(PICKLE_MAGICS) or format_suffix(path) in PICKLE_SUFFIXES:
        raise BadContent("a pickle can run code, so it is never opened", "save the graph as GraphML or node-link JSON")
    if content.startswith(OFFICE_MAGICS):
        raise BadContent("this is a workbook or a zip archive", "save the sheet as CSV, or unpack the archive")
    if content.startswith(OTHER_COMPRESSION_MAGICS):
        raise BadContent("only gzip compression is read", "unpack the file")
    return content


def _decompressed(content: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as file:
            return _within_limit(file)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise BadContent("the gzip data is damaged or cut short", "copy or compress the file again") from None


def _within_limit(file: io.BufferedIOBase) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(CHUNK_BYTES):
        size += len(chunk)
        if size > limits.MAX_BYTES:
            raise BadContent(
                f"larger than the limit of {limits.MAX_BYTES / 2**20:g} MiB, uncompressed",
                "split it, or load it yourself and pass the graph",
            )
        chunks.append(chunk)
    return b"".join(chunks)
