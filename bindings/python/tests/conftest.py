from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import fsspec
import pytest
from fsspec.implementations.memory import MemoryFileSystem
from fsspec.spec import AbstractBufferedFile


class StoreFile(AbstractBufferedFile):
    def _fetch_range(self, start: int, end: int) -> bytes:
        data = Path(self.path).read_bytes()[start:end]
        Store.requests.append(len(data))
        return data


class Store(fsspec.AbstractFileSystem):
    """Local files as an object store has them: by requests for ranges, behind fsspec's cache."""

    protocol = "store"
    requests: ClassVar[list[int]] = []

    def info(self, path: str, **_: Any) -> dict[str, Any]:
        path = self._strip_protocol(path)
        return {"name": path, "type": "file", "size": Path(path).stat().st_size}

    def _open(self, path: str, mode: str = "rb", **options: Any) -> StoreFile:
        return StoreFile(self, path, mode, **options)


@pytest.fixture
def requests() -> Iterator[list[int]]:
    """The length of each request to "store://"."""
    fsspec.register_implementation("store", Store, clobber=True)
    yield Store.requests
    Store.requests.clear()


class Bucket(MemoryFileSystem):
    """Files in memory that behave as in S3: listings are kept, and `rm` and `mv` take globs."""

    protocol = "bucket"
    store: ClassVar[dict[str, Any]] = {}
    pseudo_dirs: ClassVar[list[str]] = [""]

    @classmethod
    def _strip_protocol(cls, path: str) -> str:
        return super()._strip_protocol(path.removeprefix("bucket://"))

    def ls(self, path: str, detail: bool = True, **options: Any) -> list[Any]:
        path = self._strip_protocol(path)
        if path not in self.dircache:
            self.dircache[path] = super().ls(path, detail=True)
        return [entry if detail else entry["name"] for entry in self.dircache[path]]

    def invalidate_cache(self, path: str | None = None) -> None:
        self.dircache.clear()

    def _rm(self, path: str) -> None:
        super()._rm(path)
        self.invalidate_cache()

    def rmdir(self, path: str) -> None:
        self.invalidate_cache()
        super().rmdir(path)


@pytest.fixture
def bucket() -> Iterator[Bucket]:
    """The file system of "bucket://", empty."""
    fsspec.register_implementation("bucket", Bucket, clobber=True)
    yield (fs := fsspec.filesystem("bucket"))
    Bucket.store.clear()
    Bucket.pseudo_dirs[:] = [""]
    fs.invalidate_cache()


@pytest.fixture
def in_tmp_path(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def restored_compressions() -> Iterator[None]:
    """Takes back what `bwz.fsspec.register` does."""
    yield
    fsspec.compression.compr.pop("bwz", None)
    fsspec.utils.compressions.pop("bwz", None)
