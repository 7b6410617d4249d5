"""The file system behind "bwz::" in fsspec's URLs: another one, with its files decompressed.

It gives each file's original size and can seek, which is all that Dask needs to split it.
"""

from __future__ import annotations

import functools
import io
from typing import Any

import fsspec
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.memory import MemoryFile

from ._file import BWZFile, format_of_name
from ._reader import Reader
from ._source import SeekableSource, Source, can_seek

__all__ = ["BWZFileSystem"]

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


class _File(BWZFile):
    """Closes the file below it, and has what fsspec asks of a file."""

    def __init__(self, target: Any, mode: str, **options: Any) -> None:
        self._target = target
        super().__init__(target, mode, **options)
        self._owns_file = True

    def _new_reader(self, threads: int) -> Reader:
        return Reader(functools.partial(_source_of, self._target), threads, True)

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


def _passed_on(name: str) -> Any:
    """A method that the contents of files do not bear on."""

    def method(self: BWZFileSystem, *args: Any, **kwargs: Any) -> Any:
        return getattr(self.fs, name)(*args, **kwargs)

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

    @classmethod
    def _strip_protocol(cls, path: Any) -> Any:
        """Leaves the rest as it is, for the file system below."""
        if isinstance(path, list):
            return [cls._strip_protocol(each) for each in path]
        return fsspec.utils.stringify_path(path).removeprefix("bwz://").removeprefix("bwz::")

    def _open(self, path: str, mode: str = "rb", autocommit: bool = True, **kwargs: Any) -> _File:
        if mode == "rb":
            # A store's own cache would fetch megabytes for a look at the index.
            target = self.fs.open(path, mode, cache_type="none")
            # All who open such a file get one object, with one position. This copies no data.
            if isinstance(target, MemoryFile):
                target = io.BytesIO(target.getvalue())
            return _File(target, mode, threads=self._options["threads"])
        options = {"format": format_of_name(path), **self._options}
        # Bad options are refused before the file is emptied.
        BWZFile(io.BytesIO(), mode, **options).close()
        return _File(self.fs.open(path, mode, autocommit=autocommit, **kwargs), mode, **options)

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
        return self._describe_found(self.fs.glob(self._strip_protocol(path), *args, **kwargs))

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

    cp_file = _passed_on("cp_file")
    created = _passed_on("created")
    exists = _passed_on("exists")
    invalidate_cache = _passed_on("invalidate_cache")
    isdir = _passed_on("isdir")
    isfile = _passed_on("isfile")
    makedirs = _passed_on("makedirs")
    mkdir = _passed_on("mkdir")
    modified = _passed_on("modified")
    mv = _passed_on("mv")
    rm = _passed_on("rm")
    rm_file = _passed_on("rm_file")
    rmdir = _passed_on("rmdir")
    ukey = _passed_on("ukey")
