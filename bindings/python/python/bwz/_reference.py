"""The reference of a patch."""

from __future__ import annotations

import os
import stat

from . import _bwz
from ._uncopyable import Uncopyable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    from _typeshed import ReadableBuffer

    PatchFrom: TypeAlias = "Reference | str | os.PathLike[str] | ReadableBuffer | None"


class Reference(Uncopyable):
    """Earlier data for `patch_from`, read and hashed once for any number of patches.

    `source` is a path, or the data itself as bytes. Either may be .bwz or .bz2, but no patch.
    """

    def __init__(self, source: str | os.PathLike[str] | ReadableBuffer) -> None:
        self._status: os.stat_result | None = None
        if isinstance(source, (str, os.PathLike)):
            self._status = os.stat(source)
            if not stat.S_ISREG(self._status.st_mode):
                raise ValueError(f"the reference {os.fspath(source)!r} is no regular file")
            self._native = _bwz.Reference.of_file(os.fsdecode(source))
        else:
            self._native = _bwz.Reference.of_data(source)

    @property
    def size(self) -> int:
        """The length of its original data."""
        return self._native.size

    @property
    def sha256(self) -> str:
        """The hash of that data, in hexadecimal."""
        return self._native.sha256


def opened(patch_from: PatchFrom) -> Reference | None:
    if patch_from is None or isinstance(patch_from, Reference):
        return patch_from
    return Reference(patch_from)


def native(patch_from: PatchFrom) -> _bwz.Reference | None:
    reference = opened(patch_from)
    return None if reference is None else reference._native


def refuse_as_output(reference: Reference | None, path: str | bytes) -> None:
    """A patch in the place of its reference could never be read."""
    status = None if reference is None else reference._status
    if status is not None and os.path.exists(path) and os.path.samestat(status, os.stat(path)):
        raise ValueError("the file to write is the reference")
