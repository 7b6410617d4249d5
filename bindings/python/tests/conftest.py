from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import fsspec
import pytest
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
