"""A compressed file as a raw stream that can seek. It picks the cursor for each position."""

from __future__ import annotations

import io
import os
import sys
from collections.abc import Callable

from . import _bwz
from ._cursors import Indexed, Sequential
from ._output import room_for_data
from ._source import BZ2_MAGIC, DescriptorSource, Source

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeVar

    from _typeshed import WriteableBuffer

    T = TypeVar("T")


class Reader(io.RawIOBase):
    """`open_source` is called at the first use. The `BufferedReader` around this has the lock."""

    # The buffer asks for each line, and the inherited property is slow to say no.
    closed = False

    def __init__(
        self,
        open_source: Callable[[], Source],
        threads: int,
        reference: _bwz.Reference | None,
        indexed: bool,
    ) -> None:
        self._open_source = open_source
        self._opened: Source | None = None
        self._threads = threads
        self._reference = reference
        self._starts_indexed = indexed
        self._process_id = os.getpid()
        self._indexed: Indexed | None = None
        self._cursor: Sequential | Indexed | None = None
        # The last known position, which is the true one while there is no cursor.
        self._position = 0
        self._size: int | None = None

    @property
    def _source(self) -> Source:
        if self._opened is None:
            self._opened = self._open_source()
        return self._opened

    def close(self) -> None:
        self._cursor = self._indexed = None
        self.closed = True

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._source.is_seekable

    def tell(self) -> int:
        # A cursor that another thread is using refuses to say.
        try:
            if (cursor := self._cursor) is not None:
                self._position = cursor.position
        except RuntimeError:
            pass
        return self._position

    def readinto(self, buffer: WriteableBuffer) -> int:
        with memoryview(buffer) as view, view.cast("B") as room:
            return self._use(lambda cursor: cursor.read_into(room)) if room else 0

    def readall(self) -> bytes:
        source, output = self._source, io.BytesIO()
        # In another's file object, a look at the end may be dear.
        if isinstance(source, DescriptorSource):
            output = room_for_data(source.read, source.size(), self.tell())
        self._use(lambda cursor: cursor.read_all(output))
        output.truncate()
        return output.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence not in (io.SEEK_SET, io.SEEK_CUR, io.SEEK_END):
            raise ValueError(f"Invalid value for whence: {whence}")
        self._check_process()
        before = self.tell()
        try:
            if whence != io.SEEK_SET:
                offset += before if whence == io.SEEK_CUR else self._measure()
            return self._move(min(max(offset, 0), sys.maxsize)).position
        except BaseException:
            # The buffer above keeps its content, so the position must stay too.
            self._drop_cursors(before)
            raise

    def _use(self, step: Callable[[Sequential | Indexed], T]) -> T:
        self._check_process()
        before = self.tell()
        try:
            cursor = self._cursor or self._move(before)
        except BaseException:
            self._drop_cursors(before)
            raise
        try:
            return step(cursor)
        except BaseException as error:
            # A file that was cut may have grown by the next try.
            if isinstance(cursor, Indexed) or isinstance(error, EOFError):
                self._drop_cursors(cursor.position)
            raise

    def _check_process(self) -> None:
        """After a fork, the cursors' threads are gone."""
        if self._process_id != os.getpid():
            self._process_id = os.getpid()
            self._drop_cursors(self.tell())

    def _drop_cursors(self, position: int) -> None:
        """Has the next use start afresh at `position`, if the file can go back."""
        if self._cursor is not None and self._source.is_seekable:
            self._cursor, self._position = None, position
            self._source.forget_position()
        self._indexed = None

    def _measure(self) -> int:
        if indexed := self._open_index():
            return indexed.size()
        if self._size is None:
            self._size = self._move(sys.maxsize).position
        return self._size

    def _open_index(self) -> Indexed | None:
        source = self._source
        if self._indexed is None and source.is_seekable and source.read(0, 3) != BZ2_MAGIC:
            file_size = source.size()
            if file_size is not None:
                self._indexed = Indexed(source, file_size, self._threads, self._reference)
        return self._indexed

    def _move(self, position: int) -> Sequential | Indexed:
        cursor = self._cursor
        if cursor is not None and cursor.position == position:
            return cursor
        if (position or self._starts_indexed) and (indexed := self._open_index()):
            self._cursor = indexed
            indexed.seek(position)
            return indexed
        if not isinstance(cursor, Sequential) or cursor.position > position:
            cursor = self._cursor = Sequential(self._source, self._threads, self._reference)
        if position:
            cursor.advance_to(position)
        return cursor
