"""The native encoder behind checked options and a lock, and its passage through a fork."""

from __future__ import annotations

import contextlib
import operator
import os
import threading
import weakref
from collections.abc import Callable

from . import _bwz

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Literal

    from _typeshed import ReadableBuffer

    Format = Literal["bwz", "bz2"]
    Sink = Callable[[bytes], object]

_encoders: set[weakref.ref[Encoder]] = set()


def checked_threads(threads: int | None) -> int:
    """The number for the native coders, where 0 is all."""
    count = 0 if threads is None else operator.index(threads)
    if count < 0:
        raise ValueError("threads must not be negative")
    return count


def checked_level(compresslevel: int) -> int:
    if not 1 <= compresslevel <= 9:
        raise ValueError("compresslevel must be between 1 and 9")
    return compresslevel


class Encoder:
    """Any thread may call it. Each call hands its sink the output that is ready."""

    def __init__(
        self,
        level: int,
        format: Format | None,
        extreme: bool,
        threads: int | None,
        parity: int,
        long: int,
        reference: _bwz.Reference | None,
    ) -> None:
        level = checked_level(operator.index(level))
        if format not in (None, "bwz", "bz2"):
            raise ValueError(f"format must be 'bwz' or 'bz2', not {format!r}")
        if not 0 <= operator.index(parity) <= 100:
            raise ValueError("parity must be between 0 and 100")
        if not 0 <= operator.index(long) < 1 << 63:
            raise ValueError("long must be True, False or a number of bytes")
        distance = None if long is True else long
        self._native: _bwz.Encoder | None = _bwz.Encoder(
            level,
            format == "bz2",
            bool(extreme),
            checked_threads(threads),
            parity,
            distance,
            reference,
        )
        self.lock = threading.RLock()
        self.position = 0
        _encoders.add(weakref.ref(self, _encoders.discard))

    def write(self, data: ReadableBuffer, sink: Sink) -> int:
        with self.lock:
            if self._native is None:
                raise ValueError("Compressor has been flushed")
            length = self._native.write(data, sink)
            self.position += length
            return length

    def finish(self, sink: Sink) -> None:
        with self.lock:
            if self._native is None:
                raise ValueError("Repeated call to flush()")
            self._native.finish(sink)
            self._native = None

    def settle(self) -> None:
        """Waits until no block is being coded, unless another thread is in a call."""
        if self.lock.acquire(blocking=False):
            try:
                # An encoder that has failed says so again at its next use.
                with contextlib.suppress(Exception):
                    if self._native is not None:
                        self._native.settle()
            finally:
                self.lock.release()


def _settle_all() -> None:
    """Threads do not survive a fork. An encoder whose threads are idle just starts new ones."""
    for reference in _encoders.copy():
        if encoder := reference():
            encoder.settle()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_settle_all)
