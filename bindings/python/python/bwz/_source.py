"""The compressed bytes of a file object, by offset."""

from __future__ import annotations

import contextlib
import errno
import io
import os
import select
import stat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

BZ2_MAGIC = b"BZh"
CHUNK_SIZE = 128 << 10
_PAUSE_MS = 10


def can_seek(file: Any) -> bool:
    """The bz2 module reads with nothing but `read`, so any other method may be missing or fail."""
    try:
        return bool(file.seekable())
    except Exception:
        return False


class Source:
    """A file that is read once, in order."""

    is_seekable = False
    # Its `read` may wait until it has this much.
    chunk_size = 16 << 10

    def __init__(self, file: Any) -> None:
        self._file = file
        self._was_short = False

    def read(self, offset: int, size: int) -> bytes:
        data = _checked(self._file.read(size))
        self._was_short = len(data) < size
        return data

    def has_paused(self) -> bool:
        """Whether the next read seems likely to wait, so that all data at hand is due first."""
        return self._was_short

    def size(self) -> int | None:
        return None

    def forget_position(self) -> None:
        """Says that something else may have moved the file."""


class PipeSource(Source):
    """A pipe, socket or terminal, which can be asked whether it has more."""

    chunk_size = CHUNK_SIZE

    def __init__(self, file: io.BufferedReader | io.RawIOBase) -> None:
        super().__init__(file)
        self._read = file.read1 if isinstance(file, io.BufferedReader) else file.read
        self._poll = select.poll()
        self._poll.register(file.fileno(), select.POLLIN)

    def read(self, offset: int, size: int) -> bytes:
        return _checked(self._read(size))

    def has_paused(self) -> bool:
        # A writer that keeps up leaves a pipe empty for moments. To flush then would idle threads.
        return not self._poll.poll(_PAUSE_MS)


class SeekableSource(Source):
    """A file that can seek. Offsets count from where it was at first."""

    is_seekable = True
    chunk_size = CHUNK_SIZE

    def __init__(self, file: Any) -> None:
        super().__init__(file)
        self._origin = 0
        # Without a position, the data starts at 0, as in the bz2 module.
        with contextlib.suppress(Exception):
            self._origin = int(file.tell())
        self._offset: int | None = 0

    def read(self, offset: int, size: int) -> bytes:
        is_there, self._offset = self._offset == offset, None
        if not is_there:
            self._file.seek(self._origin + offset)
        data = _checked(self._file.read(size))
        self._offset = offset + len(data)
        return data

    def size(self) -> int | None:
        self._offset = None
        try:
            self._file.seek(0, io.SEEK_END)
            return max(int(self._file.tell()) - self._origin, 0)
        except (AttributeError, NotImplementedError, TypeError, ValueError):
            # It can only rewind, which is all that the bz2 module asks.
            return None

    def forget_position(self) -> None:
        self._offset = None


class DescriptorSource(Source):
    """A regular file of our own. Its position is not used, for a fork would share that."""

    is_seekable = True
    chunk_size = CHUNK_SIZE

    def read(self, offset: int, size: int) -> bytes:
        return os.pread(self._file.fileno(), size, offset)

    def size(self) -> int:
        return os.fstat(self._file.fileno()).st_size


def source_of(file: Any, is_own: bool) -> Source:
    if is_own and hasattr(os, "pread") and stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        return DescriptorSource(file)
    if can_seek(file):
        return SeekableSource(file)
    if isinstance(file, io.BufferedReader | io.RawIOBase):
        # It may have no descriptor, and Windows has no `poll`.
        with contextlib.suppress(Exception):
            return PipeSource(file)
    return Source(file)


def _checked(data: bytes | None) -> bytes:
    if data is None:
        raise BlockingIOError(errno.EAGAIN, "the compressed file has no data for now")
    return data
