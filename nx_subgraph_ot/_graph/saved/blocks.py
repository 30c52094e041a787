"""The file of a saved index: arrays end to end, a checksum for each block of them, and a description in JSON.

    | head, 64 bytes | arrays | a CRC-32 for each 16 KiB of the arrays | description |

Opening a large file reads only the checksums and the description. The arrays are memory-mapped, and a block is checked
when it is first read, so a query on a few nodes reads a few blocks.

Reading a mapped page that has been cut from its file kills the process with SIGBUS, which Python cannot catch. So
code that starts or resumes reading calls `check_unchanged` first. That cannot protect a search that is running.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import math
import mmap
import os
import shutil
import struct
import weakref
import zlib
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO

import numpy as np

MAGIC = b"\x89NXSOT\r\n"
#: Version 2 adds the Neo4j driver's values, and is otherwise version 1.
VERSION = 2
BLOCK = 16_384
#: The magic, the version, the size of a block, and the sizes of the arrays and of the description.
_FIELDS = struct.Struct("<8sIIQQ")
#: The fields and a SHA-256. Arrays start at multiples of this.
_HEAD = 64
#: A file up to this size is checked whole when it is opened, which takes a few milliseconds.
_CHECKED_AT_ONCE = 4 << 20
#: A file up to this size is copied into memory, in under a millisecond. Cutting it then cannot kill the process.
_LARGEST_COPIED = 1 << 20


def is_saved_index(path: str | os.PathLike[str]) -> bool:
    """Whether it is a file that starts as a saved index does. A pipe is left unread."""
    if not os.path.isfile(path):
        return False
    with contextlib.suppress(OSError), open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC
    return False


def write(path: str, describe: Callable[[Callable[[Any], Any]], Any]) -> None:
    """`describe(place)` returns the description, in which `place(array)` stands for each array."""
    arrays: list[np.ndarray] = []
    size = 0

    def place(array: Any) -> Any:
        nonlocal size
        array = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        entry = {"offset": size, "dtype": array.dtype.str, "shape": array.shape}
        arrays.extend([array.reshape(-1).view(np.uint8), np.zeros(-array.nbytes % _HEAD, np.uint8)])
        size += array.nbytes + len(arrays[-1])
        return entry

    description = json.dumps(describe(place), allow_nan=False).encode()
    fields = _FIELDS.pack(MAGIC, VERSION, BLOCK, size, len(description))
    tail = np.fromiter(_checksums(arrays), "<u4").tobytes() + description
    with _replacing(path) as file:
        file.write(fields + hashlib.sha256(fields + tail).digest())
        for array in arrays:
            file.write(array.data)
        file.write(tail)


def _checksums(arrays: list[np.ndarray]) -> Iterator[int]:
    checksum = filled = 0
    for array in arrays:
        rest = array.data
        while len(rest):
            piece, rest = rest[: BLOCK - filled], rest[BLOCK - filled :]
            checksum = zlib.crc32(piece, checksum)
            filled += len(piece)
            if filled == BLOCK:
                yield checksum
                checksum = filled = 0
    if filled:
        yield checksum


@contextlib.contextmanager
def _replacing(path: str) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its place only when all is on disk."""
    target = os.path.realpath(path)
    if os.path.exists(target) and not os.path.isfile(target):
        kind = IsADirectoryError if os.path.isdir(target) else OSError
        raise kind(f"{path} is not a regular file; an index is saved as one file, so name one")
    draft = os.path.join(os.path.dirname(target), f".{os.urandom(8).hex()}.unfinished-index")
    try:
        with open(draft, "xb") as file:
            with contextlib.suppress(OSError):
                shutil.copymode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, path) from None
    finally:
        with contextlib.suppress(OSError):
            os.remove(draft)


class MappedFile:
    def __init__(self, path: str) -> None:
        self.path = os.path.abspath(path)
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            raise ValueError(f"{path} is not a regular file, so it cannot be mapped; copy the index to one")
        self._file = open(path, "rb")  # noqa: SIM115 (it stays open, so that a change to it can be seen)
        weakref.finalize(self, self._file.close)
        self._stamp = self._current_stamp()
        head = self._file.read(_HEAD)
        size = self._checked_size(head)
        self._file.seek(_HEAD + size)
        tail = self._file.read()
        if hashlib.sha256(head[: _FIELDS.size] + tail).digest() != head[_FIELDS.size :]:
            raise self.damaged("its description does not match its checksum")
        #: The same for two files with the same content.
        self.digest = head[_FIELDS.size :].hex()
        self._checksums = np.frombuffer(tail, "<u4", math.ceil(size / BLOCK))
        self.description = tail[self._checksums.nbytes :]
        self._unchecked = np.ones(len(self._checksums), bool)
        if size <= _LARGEST_COPIED:
            self._bytes = np.empty(size, np.uint8)
            self._file.seek(_HEAD)
            self._file.readinto(self._bytes.data)
        else:
            self._bytes = np.frombuffer(self._map(), np.uint8, size, _HEAD)
        if size <= _CHECKED_AT_ONCE:
            self.check_bytes(0, size)

    def _checked_size(self, head: bytes) -> int:
        if not head or head[: len(MAGIC)] != MAGIC[: len(head)]:
            state = "not a saved index, or is damaged" if head else "empty, so it is not a saved index"
            raise ValueError(
                f"{self.path} is {state}; "
                "GraphIndex.load opens what GraphIndex.save wrote, and read_graph reads other files"
            )
        if len(head) < _HEAD:
            raise self.damaged("it is cut short")
        _, version, block, size, description_size = _FIELDS.unpack_from(head)
        if version > VERSION:
            raise ValueError(
                f"{self.path} is an index of format version {version}, which is newer than the version {VERSION} that "
                "this release reads; upgrade nx-subgraph-ot, or build the index again"
            )
        if version < 1 or block != BLOCK:
            raise self.damaged("its first bytes are not valid")
        expected = _HEAD + size + 4 * math.ceil(size / BLOCK) + description_size
        if self._stamp[0] != expected:
            state = "cut short" if self._stamp[0] < expected else "too long"
            raise self.damaged(f"it is {state}, with {self._stamp[0]:,} bytes instead of {expected:,}")
        return size

    def _map(self) -> mmap.mmap:
        try:
            # Nothing writes to it. But Numba would compile every kernel again for read-only arrays.
            return mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_COPY)
        except OSError:  # A system may refuse to promise that much memory.
            return mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)

    def damaged(self, how: str) -> ValueError:
        return ValueError(f"the saved index {self.path} is damaged: {how}; copy it again, or build it again")

    def _current_stamp(self) -> tuple[int, int]:
        status = os.fstat(self._file.fileno())
        return status.st_size, status.st_mtime_ns

    def check_unchanged(self) -> None:
        """Reading a mapped file that has been cut would end the process."""
        if self._current_stamp() != self._stamp:
            raise ValueError(
                f"the saved index {self.path} was changed in place after it was loaded; load it again. "
                "To replace an index that is in use, save over it or rename another file to it"
            )

    def array(self, entry: dict[str, Any]) -> CheckedArray:
        dtype = np.dtype(entry["dtype"])
        if dtype.kind not in "biufmM":
            raise ValueError(f"an array has the type {dtype}")
        first = entry["offset"]
        data = self._bytes[first : first + dtype.itemsize * math.prod(entry["shape"])]
        return CheckedArray(self, first, data.view(dtype).reshape(entry["shape"]))

    def check_bytes(self, first: int, stop: int) -> None:
        self.check_unchanged()
        blocks = slice(first // BLOCK, math.ceil(stop / BLOCK))
        self._check(np.flatnonzero(self._unchecked[blocks]) + blocks.start)

    def check_rows(self, firsts: np.ndarray, size: int) -> None:
        """Check `size` bytes from each of `firsts`."""
        self.check_unchanged()
        for step in {*range(0, size, BLOCK), size - 1}:
            blocks = (firsts + step) // BLOCK
            self._check(blocks[self._unchecked[blocks]])

    def _check(self, blocks: np.ndarray) -> None:
        for block in set(blocks.tolist()):
            if zlib.crc32(self._bytes[block * BLOCK : (block + 1) * BLOCK].data) != self._checksums[block]:
                raise self.damaged(f"the block at byte {_HEAD + block * BLOCK:,} does not match its checksum")
            self._unchecked[block] = False


class CheckedArray:
    """An array in a file, which gives out only bytes that match their checksums."""

    def __init__(self, file: MappedFile, offset: int, array: np.ndarray) -> None:
        self._file = file
        self._offset = offset
        self._array = array
        self._row_size = array.nbytes // max(len(array), 1)
        self._all_checked = False
        self.dtype = array.dtype
        self.shape = array.shape

    def __len__(self) -> int:
        return len(self._array)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        self._file.check_bytes(self._offset, self._offset + self._array.nbytes)
        self._all_checked = True
        return self._array.astype(dtype or self.dtype, copy=bool(copy))

    def __getitem__(self, rows: Any) -> Any:
        """`rows` is a position, a slice without a step, or an array of positions; none is negative."""
        size = self._row_size
        if self._all_checked:
            self._file.check_unchanged()
        elif not isinstance(rows, np.ndarray):
            first, stop = rows.indices(len(self))[:2] if isinstance(rows, slice) else (int(rows), int(rows) + 1)
            self._file.check_bytes(self._offset + first * size, self._offset + stop * size)
        elif rows.size * 64 > self._array.nbytes:
            return np.asarray(self)[rows]
        else:
            self._file.check_rows(self._offset + rows.astype(np.int64) * size, size)
        return self._array[rows]
