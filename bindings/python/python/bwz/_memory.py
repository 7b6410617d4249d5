"""Compressing and decompressing in memory: at once, or a piece at a time."""

from __future__ import annotations

import operator
import sys
import threading
from collections import deque
from io import BytesIO

from . import _bwz
from ._encoder import Encoder, checked_threads
from ._output import room_for_data
from ._reference import native
from ._uncopyable import Uncopyable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import SupportsIndex

    from _typeshed import ReadableBuffer

    from ._encoder import Format
    from ._reference import PatchFrom


class TruncatedError(EOFError, ValueError):
    """A cut is an EOFError everywhere, but `bz2.decompress` calls it a ValueError."""


def compress(
    data: ReadableBuffer,
    compresslevel: int = 9,
    *,
    format: Format | None = None,
    extreme: bool = False,
    threads: int | None = None,
    parity: int = 0,
    long: int = False,
    patch_from: PatchFrom = None,
) -> bytes:
    """Compresses `data` into one stream, the same bytes as the bwz command writes."""
    encoder = Encoder(compresslevel, format, extreme, threads, parity, long, native(patch_from))
    output = BytesIO()
    encoder.write(data, output.write)
    encoder.finish(output.write)
    return output.getvalue()


def decompress(
    data: ReadableBuffer, *, threads: int | None = None, patch_from: PatchFrom = None
) -> bytes:
    """Decompresses .bwz or .bz2 data, joined streams included.

    Damage is an OSError. A cut is both an EOFError and a ValueError.
    """
    decoder = _bwz.Decoder(checked_threads(threads), False, native(patch_from))
    if not data:
        return b""
    try:
        decoder.feed(data)
        decoder.finish()
        with memoryview(data) as view, view.cast("B") as packed:
            output = room_for_data(lambda at, size: bytes(packed[at : at + size]), len(packed), 0)
        decoder.copy(output, sys.maxsize)
    except EOFError as error:
        raise TruncatedError(*error.args) from None
    finally:
        # A traceback would keep it, and with it `data` from being resized or closed.
        del decoder
    output.truncate()
    return output.getvalue()


class BWZCompressor(Uncopyable):
    """Compresses one stream, a piece at a time."""

    def __init__(
        self,
        compresslevel: int = 9,
        *,
        format: Format | None = None,
        extreme: bool = False,
        threads: int | None = None,
        parity: int = 0,
        long: int = False,
        patch_from: PatchFrom = None,
    ) -> None:
        self._encoder = Encoder(
            compresslevel, format, extreme, threads, parity, long, native(patch_from)
        )
        self._output = BytesIO()

    def compress(self, data: ReadableBuffer, /) -> bytes:
        """Takes more data, and returns what output is ready, which may be none."""
        with self._encoder.lock:
            self._encoder.write(data, self._output.write)
            return self._take_output()

    def flush(self) -> bytes:
        """Ends the stream, and returns the rest of it."""
        with self._encoder.lock:
            self._encoder.finish(self._output.write)
            return self._take_output()

    def _take_output(self) -> bytes:
        if output := self._output.getvalue():
            self._output = BytesIO()
        return output


class BWZDecompressor(Uncopyable):
    """Decompresses one .bwz or .bz2 stream, a piece at a time."""

    def __init__(self, *, threads: int | None = None, patch_from: PatchFrom = None) -> None:
        self._decoder: _bwz.Decoder | None = _bwz.Decoder(
            checked_threads(threads), True, native(patch_from)
        )
        self._lock = threading.RLock()
        self._inputs: deque[bytes] = deque()
        # Output that was decoded and not returned: a byte that proved there is more, or all that
        # an interrupted call had.
        self._output = BytesIO()
        self._needs_input = True
        self._unused_data = b""

    @property
    def eof(self) -> bool:
        """Whether the stream has ended, and all its data has been returned."""
        return self._decoder is None

    @property
    def needs_input(self) -> bool:
        """False if `decompress` has more to return without new input, or the stream has ended."""
        return self._needs_input

    @property
    def unused_data(self) -> bytes:
        """What followed the end of the stream."""
        return self._unused_data

    def decompress(self, data: ReadableBuffer, max_length: SupportsIndex = -1) -> bytes:
        """Takes more input, and returns the data of every block that is now whole.

        It returns no more than `max_length` bytes, unless that is negative. The rest waits,
        undecoded, for later calls.
        """
        if (limit := operator.index(max_length)) < 0:
            limit = sys.maxsize
        if not isinstance(data, bytes):
            data = memoryview(data).tobytes()
        with self._lock:
            if (decoder := self._decoder) is None:
                raise EOFError("End of stream already reached")
            self._inputs.append(data)
            self._needs_input = False
            self._decode(decoder, limit)
            try:
                self._decode(decoder, limit + 1)
            except OSError:
                # The data before the damage is due first. The next call meets it again.
                if not limit:
                    raise
            else:
                if self._output.tell() <= limit:
                    self._run_dry(decoder)
            return self._take_output(limit)

    def _decode(self, decoder: _bwz.Decoder, length: int) -> None:
        """Fills the output to `length`, as far as the input goes."""
        while (missing := length - self._output.tell()) > 0:
            if decoder.copy(self._output, missing) < missing:
                if decoder.is_done or not self._inputs:
                    break
                decoder.feed(self._inputs.popleft())
                if not self._inputs:
                    decoder.flush()

    def _run_dry(self, decoder: _bwz.Decoder) -> None:
        if decoder.is_done:
            self._unused_data = b"".join([decoder.unused(), *self._inputs])
            self._decoder = None
            self._inputs.clear()
        else:
            self._needs_input = True

    def _take_output(self, limit: int) -> bytes:
        output, self._output = self._output, BytesIO()
        if output.tell() > limit:
            output.seek(limit)
            self._output.write(output.read())
            output.truncate(limit)
        return output.getvalue()
