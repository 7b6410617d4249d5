"""The two ways to go through the data of a file: from its start, and by its index."""

from __future__ import annotations

import contextlib
import sys
from io import BytesIO

from . import _bwz
from ._source import Source

# Reads up to this size fill a buffer, so they say nothing of how much the caller wants.
BUFFER_SIZE = 128 << 10
# Reading ahead starts after a run of this many bytes.
_RUN_SIZE = 1 << 20


class Sequential:
    """Reads either format from any source, and makes every check that the file allows."""

    def __init__(self, source: Source, threads: int, reference: _bwz.Reference | None) -> None:
        self._source = source
        self._decoder = _bwz.Decoder(threads, False, reference)
        self._is_flushed = True

    @property
    def position(self) -> int:
        return self._decoder.position

    def read_into(self, buffer: memoryview) -> int:
        # A look at the start, which is often followed by a seek, costs only the first block.
        is_glance = len(buffer) <= BUFFER_SIZE and not self.position
        while not (length := self._decoder.read_into(buffer)) and not self._decoder.is_done:
            self._feed(is_glance)
        return length

    def read_all(self, output: BytesIO) -> None:
        self._copy(output, sys.maxsize)

    def advance_to(self, position: int) -> None:
        self._copy(None, position)

    def _copy(self, output: BytesIO | None, end: int) -> None:
        while True:
            self._decoder.copy(output, end - self.position)
            if self.position == end or self._decoder.is_done:
                return
            self._feed(False)

    def _feed(self, is_urgent: bool) -> None:
        """Gives the decoder more input, but first has it give up its blocks if that may wait."""
        if not self._is_flushed and (is_urgent or self._source.has_paused()):
            self._decoder.flush()
            self._is_flushed = True
        elif data := self._source.read(self._decoder.fed, self._source.chunk_size):
            self._decoder.feed(data)
            self._is_flushed = False
        else:
            self._decoder.finish()


class Indexed:
    """Decodes the blocks that a read needs. Once reads follow each other, it decodes ahead too."""

    def __init__(
        self, source: Source, file_size: int, threads: int, reference: _bwz.Reference | None
    ) -> None:
        self._decoder = _bwz.SeekableDecoder(source.read, file_size, threads, reference)
        self._run_start = self._request_end = self._requests = 0

    @property
    def position(self) -> int:
        return self._decoder.position

    def size(self) -> int:
        return self._decoder.size()

    def read_into(self, buffer: memoryview) -> int:
        position = self.position
        # A long request comes again and again, for what is left of it.
        if position >= self._request_end:
            self._request_end = position + len(buffer)
            self._requests += 1
            end = self._request_end if len(buffer) > BUFFER_SIZE else 0
            # One `read` of a buffered file can make two requests.
            if self._requests > 2 and (run := position - self._run_start) >= _RUN_SIZE:
                end = self._request_end + run
            self._decoder.read_ahead_end = end
        return self._decoder.read_into(buffer)

    def read_all(self, output: BytesIO) -> None:
        self._decoder.read_ahead_end = sys.maxsize
        self._decoder.copy(output, sys.maxsize)

    def seek(self, position: int) -> None:
        """Stops at the end of the data."""
        if not 0 <= position - self.position < BUFFER_SIZE:
            self._run_start, self._requests = position, 0
        self._request_end = self._decoder.read_ahead_end = 0
        with contextlib.suppress(EOFError, OSError):
            self._decoder.position = min(position, self.size())
            return
        # Damage hides the end. The position is good if the data reaches it.
        self._decoder.position = max(position - 1, 0)
        self._decoder.copy(None, min(position, 1))
