"""Keeps compiled kernels on disk, each under its fingerprint, such as ``explore-3fa9....kernel``.

Numba's own cache watches only the date of a kernel's file, so it would serve old code after a change to a step or a
constant in another file. This one takes its place, through parts of Numba that are private. Whatever goes wrong here,
be it a full disk, a damaged file or a Numba that has changed, costs a compile and no more.
"""

from __future__ import annotations

import functools
import hashlib
import os
import pickle
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from .fingerprint import fingerprint

_CHECKSUM_BYTES = hashlib.sha256().digest_size
#: No release knows which files another still needs, so they go when nothing has read them for this long.
_UNUSED_SECONDS = 60 * 24 * 3600


def cache_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "nx-subgraph-ot-kernels")
    return platformdirs.user_cache_path("nx-subgraph-ot", appauthor=False) / "kernels"


class KernelCache:
    """Numba calls `load_overload` before it compiles, and `save_overload` after."""

    def __init__(self, kernel: Any, on_miss: Callable[[], None]) -> None:
        self._kernel, self._on_miss = kernel, on_miss
        self._null_cache = kernel._cache

    def __getattr__(self, name: str) -> Any:
        """Whatever else Numba asks of a cache is answered by the one that it had, which stores nothing."""
        return getattr(self._null_cache, name)

    def load_overload(self, *arguments: Any, **options: Any) -> Any:
        _remove_files_in_package()
        with suppress(Exception):
            return self._load(*arguments, **options)
        self._on_miss()
        return None

    def save_overload(self, *arguments: Any, **options: Any) -> None:
        with suppress(Exception):
            self._save(*arguments, **options)

    def _path(self, signature: Any) -> Path:
        from numba.core.sigutils import normalize_signature

        argument_types = normalize_signature(signature)[0]
        digest = fingerprint(self._kernel, argument_types, self._kernel.targetctx.codegen().magic_tuple())
        return cache_folder() / f"{self._kernel.__name__.strip('_')}-{digest}.kernel"

    def _load(self, signature: Any, target_context: Any) -> Any:
        from numba.core.compiler import CompileResult

        target_context.refresh()
        path = self._path(signature)
        stored = path.read_bytes()
        checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
        if checksum != _checksum(path, content):
            raise ValueError(f"{path} is damaged")
        with suppress(OSError):
            os.utime(path)
        return CompileResult._rebuild(target_context, *pickle.loads(content))

    def _save(self, signature: Any, compiled: Any) -> None:
        from numba.core.serialize import dumps

        if compiled.library.has_dynamic_globals:  # The code holds addresses of this process.
            return
        content = dumps(compiled._reduce())
        path = self._path(signature)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        _remove_unused(path.parent)
        _write_whole(path, _checksum(path, content) + content)


def _checksum(path: Path, content: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + content).digest()


def _write_whole(path: Path, content: bytes) -> None:
    descriptor, draft = tempfile.mkstemp(dir=path.parent, suffix=".kernel")
    try:
        with open(descriptor, "wb") as file:
            file.write(content)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _remove_unused(folder: Path) -> None:
    for path in folder.glob("*.kernel"):
        with suppress(OSError):
            if time.time() - path.stat().st_mtime > _UNUSED_SECONDS:
                path.unlink()


@functools.cache
def _remove_files_in_package() -> None:
    """Version 0.1.0 cached beside its modules. pip leaves those files, so the folder would outlive an uninstall."""
    with suppress(OSError):
        for path in Path(__file__).parents[1].glob("*/__pycache__/*.nb[ic]"):
            path.unlink()
