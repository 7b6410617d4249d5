"""bwz in fsspec: a file system and a compression.

The file system, behind "bwz::" and "bwz://" in a URL, is another one with its files decompressed.
It gives each file's original size and can seek, which is all that Dask needs to split it.
"""

from __future__ import annotations

import contextlib
import functools
import io
from typing import Any

import fsspec
from fsspec.compression import register_compression
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.memory import MemoryFile

from . import _bwz
from ._file import BWZFile
from ._format import format_of
from ._reader import Reader
from ._source import BZ2_MAGIC, SeekableSource, Source, can_seek

__all__ = ["BWZFileSystem", "register"]

# A shorter run of reads may be just a look at a header or an index.
_PROBE_SIZE = 16 << 10
_MIN_REQUEST = 64 << 10
_MAX_REQUEST = 16 << 20


class _RemoteSource(SeekableSource):
    """Makes few requests, and wastes little: each is an eighth of what was read just before it."""

    def __init__(self, file: Any) -> None:
        super().__init__(file)
        self._run_start = self._start = 0
        self._data = b""

    def read(self, offset: int, size: int) -> bytes:
        end = self._start + len(self._data)
        if not self._start <= offset < end:
            length = size
            if offset != end:
                self._run_start = offset
            elif (run := offset - self._run_start) > _PROBE_SIZE:
                length = max(size, _MIN_REQUEST, min(run // 8, _MAX_REQUEST))
            self._data, self._start = super().read(offset, length), offset
        return self._data[offset - self._start : offset - self._start + size]


def _source_of(file: Any) -> Source:
    return _RemoteSource(file) if can_seek(file) else Source(file)


def _start_of(fs: Any, path: str, mode: str) -> bytes:
    """The first bytes of the file that `mode` would append to."""
    if "a" in mode and fs.isfile(path):
        with contextlib.suppress(PermissionError):
            return bytes(fs.cat_file(path, 0, len(BZ2_MAGIC)))
    return b""


class _File(BWZFile):
    """Closes the file below it, and has what fsspec asks of a file."""

    def __init__(self, target: Any, mode: str, **options: Any) -> None:
        self._target = target
        super().__init__(target, mode, **options)
        self._owns_file = True

    @property
    def size(self) -> int:
        position = self.tell()
        if self.writable():
            return position
        size = self.seek(0, io.SEEK_END)
        self.seek(position)
        return size

    def commit(self) -> None:
        self._target.commit()

    def discard(self) -> None:
        self._target.discard()


class _IndexedFile(_File):
    """Reads by the index from the start, and so fetches no more than it is asked for."""

    def _new_reader(self, threads: int, reference: _bwz.Reference | None) -> Reader:
        return Reader(functools.partial(_source_of, self._target), threads, reference, True)


def register() -> None:
    """Adds "bwz" to fsspec's compressions, so that `compression="infer"` knows the suffix .bwz.

    No import does this, because Dask does not split a file whose name implies a compression:
    after this call, it splits a "bwz::" URL only with `compression=None`.
    """
    register_compression("bwz", _open_compression, "bwz", force=True)


def _open_compression(file: Any, mode: str = "rb", **options: Any) -> BWZFile:
    # A "bwz::" URL ends in .bwz too, and its data must not be coded twice.
    if isinstance(file, _IndexedFile):
        return file
    if "a" in mode and getattr(file, "fs", None) is not None:
        options.setdefault("format", format_of(_start_of(file.fs, file.path, mode), file.path))
    return _File(file, mode, **options)


def _without_prefix(path: Any) -> Any:
    """A path, or a list of them, for the file system below. Any other value stays as it is."""
    if isinstance(path, list):
        return [_without_prefix(each) for each in path]
    return path.removeprefix("bwz://").removeprefix("bwz::") if isinstance(path, str) else path


def _passed_on(name: str) -> Any:
    """A method that the contents of files do not bear on."""

    def method(self: BWZFileSystem, *args: Any, **kwargs: Any) -> Any:
        kwargs = {key: _without_prefix(value) for key, value in kwargs.items()}
        return getattr(self.fs, name)(*map(_without_prefix, args), **kwargs)

    return method


class BWZFileSystem(ChainedFileSystem):
    """Reads and writes the files of `fs`, or of `target_protocol`, through bwz.

    The other keywords are those of `bwz.open`. `threads` is 1 by default, because an engine
    already runs a task on each core.
    """

    protocol = "bwz"

    def __init__(
        self,
        fo: str = "",
        target_protocol: str | None = None,
        target_options: dict[str, Any] | None = None,
        fs: Any = None,
        *,
        compresslevel: int = 9,
        extreme: bool = False,
        threads: int | None = 1,
        parity: int = 0,
        **kwargs: Any,
    ) -> None:
        super().__init__(**kwargs)
        # fsspec gives the head of a chain all options that name no protocol, such as credentials.
        options = kwargs | (target_options or {})
        self.fs = fsspec.filesystem(target_protocol or "file", **options) if fs is None else fs
        self._options: dict[str, Any] = {
            "compresslevel": compresslevel,
            "extreme": extreme,
            "threads": threads,
            "parity": parity,
        }
        # fsspec compares the paths that it is given with those that are listed, so both must have
        # the form of the file system below: for local files, absolute.
        self._strip_protocol = self._strip_both_protocols  # type: ignore[method-assign]

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        """Leaves the rest as it is, for the file system below."""
        if isinstance(path, list):
            return [cls._strip_protocol(each) for each in path]
        return _without_prefix(fsspec.utils.stringify_path(path))

    def _strip_both_protocols(self, path: Any) -> Any:
        if isinstance(path, list):
            return [self._strip_both_protocols(each) for each in path]
        return self.fs._strip_protocol(type(self)._strip_protocol(path))

    def _open(self, path: str, mode: str = "rb", autocommit: bool = True, **kwargs: Any) -> _File:
        if mode == "rb":
            # A store's own cache would fetch megabytes for a look at the index.
            target = self.fs.open(path, mode, cache_type="none")
            # All who open such a file get one object, with one position. This copies no data.
            if isinstance(target, MemoryFile):
                target = io.BytesIO(target.getvalue())
            return _IndexedFile(target, mode, threads=self._options["threads"])
        options = {"format": format_of(_start_of(self.fs, path, mode), path), **self._options}
        # Bad options are refused before the file is emptied.
        BWZFile(io.BytesIO(), mode, **options).close()
        target = self.fs.open(path, mode, autocommit=autocommit, **kwargs)
        return _IndexedFile(target, mode, **options)

    def open_many(self, open_files: list[Any]) -> list[Any]:
        """Without this, fsspec would use that of a cache below, and so pass bwz by."""
        return [open_file.open() for open_file in open_files]

    def commit_many(self, files: list[Any]) -> None:
        """fsspec calls this after it has closed the files, which has already stored them."""

    def info(self, path: str, **kwargs: Any) -> dict[str, Any]:
        """A file's `size` is that of its data, and `compressed_size` is its own."""
        return self._describe(self.fs.info(self._strip_protocol(path), **kwargs))

    def _describe(self, info: dict[str, Any]) -> dict[str, Any]:
        if info["type"] == "directory":
            return info
        with self._open(info["name"]) as file:
            size = file.size if file.seekable() else None
        return {**info, "size": size, "compressed_size": info["size"]}

    def ls(self, path: str, detail: bool = True, **kwargs: Any) -> list[Any]:
        entries = self.fs.ls(self._strip_protocol(path), detail=detail, **kwargs)
        return [self._describe_listed(entry) if detail else entry for entry in entries]

    def find(self, path: str, *args: Any, **kwargs: Any) -> Any:
        return self._describe_found(self.fs.find(self._strip_protocol(path), *args, **kwargs))

    def glob(self, path: str, *args: Any, **kwargs: Any) -> Any:
        # A slash at the end, which asks for folders, must stay.
        pattern = type(self)._strip_protocol(path)
        return self._describe_found(self.fs.glob(pattern, *args, **kwargs))

    def _describe_listed(self, info: dict[str, Any]) -> dict[str, Any]:
        """In a list, a file that is cut or is not compressed has the `size` None."""
        try:
            return self._describe(info)
        except (EOFError, OSError):
            return {**info, "size": None, "compressed_size": info["size"]}

    def _describe_found(self, found: list[str] | dict[str, Any]) -> Any:
        if isinstance(found, dict):
            return {name: self._describe_listed(info) for name, info in found.items()}
        return found

    copy = _passed_on("copy")
    cp_file = _passed_on("cp_file")
    created = _passed_on("created")
    exists = _passed_on("exists")
    expand_path = _passed_on("expand_path")
    invalidate_cache = _passed_on("invalidate_cache")
    isdir = _passed_on("isdir")
    isfile = _passed_on("isfile")
    lexists = _passed_on("lexists")
    makedirs = _passed_on("makedirs")
    mkdir = _passed_on("mkdir")
    modified = _passed_on("modified")
    mv = _passed_on("mv")
    rm = _passed_on("rm")
    rm_file = _passed_on("rm_file")
    rmdir = _passed_on("rmdir")
    ukey = _passed_on("ukey")
