"""`BWZFile` and `open`."""

from __future__ import annotations

import builtins
import contextlib
import errno
import functools
import io
import operator
import os

from ._cursors import BUFFER_SIZE
from ._encoder import Encoder, checked_level, checked_threads
from ._format import PATH_TYPES, format_for
from ._reader import Reader
from ._reference import native, opened, refuse_as_output
from ._source import source_of
from ._uncopyable import Uncopyable

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Literal, NoReturn, Protocol, SupportsIndex, overload

    from _typeshed import ReadableBuffer, WriteableBuffer

    from . import _bwz
    from ._encoder import Format, Sink
    from ._reference import PatchFrom

    class _Readable(Protocol):
        def read(self, size: int, /) -> bytes | None: ...

    class _Writable(Protocol):
        def write(self, data: bytes, /) -> object: ...

    _Target = str | bytes | os.PathLike[str] | os.PathLike[bytes] | _Readable | _Writable
    _BinaryMode = Literal["", "r", "rb", "w", "wb", "x", "xb", "a", "ab"]
    _TextMode = Literal["rt", "wt", "xt", "at"]


class _Delegate(property):
    """A method that an attribute of the instance stands for, so that a call runs no Python code."""

    def __call__(self, instance: object) -> object:
        return self.__get__(instance)()


class BWZFile(Uncopyable, io.BufferedIOBase):
    """A compressed file, read or written as bytes.

    `filename` is a path, or a file object, which is left open. `mode` is "r", "w", "x" or "a",
    with or without "b". Reading takes .bwz and .bz2, joined streams included: a cut is an EOFError,
    and damage is an OSError.
    """

    # Whichever the mode needs, until the file is closed.
    _buffer: io.BufferedReader[Reader] | None = None
    _encoder: Encoder | None = None
    _file: Any = None
    _owns_file = False
    _is_closed = True

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        # Iteration takes a short cut past `readline`, which it must not if that is overridden.
        if "readline" in vars(cls) and "__next__" not in vars(cls):
            cls.__next__ = io.BufferedIOBase.__next__  # type: ignore[method-assign]

    def __init__(
        self,
        filename: _Target,
        mode: str = "r",
        *,
        compresslevel: int = 9,
        format: Format | None = None,
        extreme: bool = False,
        threads: int | None = None,
        parity: int = 0,
        long: int = False,
        patch_from: PatchFrom = None,
    ) -> None:
        checked_level(compresslevel)
        if mode not in ("", "r", "rb", "w", "wb", "x", "xb", "a", "ab"):
            raise ValueError(f"Invalid mode: {mode!r}")
        mode, threads = (mode[:1] or "r") + "b", checked_threads(threads)
        is_path = isinstance(filename, PATH_TYPES)
        if not (is_path or hasattr(filename, "read") or hasattr(filename, "write")):
            raise TypeError("filename must be a str, bytes, file or PathLike object")
        # The options are checked before a file is emptied.
        encoder, reference = None, opened(patch_from)
        if mode != "rb":
            if isinstance(filename, PATH_TYPES):
                refuse_as_output(reference, os.fspath(filename))
            format = format_for(filename, mode) if format is None else format
            encoder = Encoder(
                compresslevel, format, extreme, threads, parity, long, native(reference)
            )

        file: Any = filename
        if is_path:
            file = builtins.open(file, mode)  # noqa: SIM115
        self._file, self._owns_file, self._encoder = file, is_path, encoder
        self._is_closed = False
        self.mode = "wb" if encoder else "rb"
        if encoder:
            self._sink = _sink_of(file)
        else:
            reader = self._new_reader(threads, native(reference))
            self._buffer = io.BufferedReader(reader, BUFFER_SIZE)
            vars(self)["_next_line"] = self._buffer.__next__
        with contextlib.suppress(Exception):
            self.name: str | bytes | int = file.name

    def _new_reader(self, threads: int, reference: _bwz.Reference | None) -> Reader:
        open_source = functools.partial(source_of, self._file, self._owns_file)
        return Reader(open_source, threads, reference, False)

    def close(self) -> None:
        """Ends the stream, and closes the file if it was opened by name."""
        file, buffer, encoder = self._file, self._buffer, self._encoder
        self._file = self._buffer = self._encoder = None
        self._is_closed = True
        vars(self).pop("_next_line", None)
        try:
            if buffer is not None:
                buffer.close()
            elif encoder is not None:
                encoder.finish(self._sink)
        finally:
            if file is not None and self._owns_file:
                file.close()

    # `TextIOWrapper` asks for each line, so this runs no Python code.
    closed = property(operator.attrgetter("_is_closed"))

    def _check_open(self) -> None:
        if self._is_closed:
            raise ValueError("I/O operation on closed file")

    def _refuse(self, use: str) -> NoReturn:
        self._check_open()
        raise io.UnsupportedOperation(f"File not open for {use}")

    def fileno(self) -> int:
        """The descriptor of the compressed file."""
        self._check_open()
        descriptor: int = self._file.fileno()
        return descriptor

    def readable(self) -> bool:
        self._check_open()
        return self._buffer is not None

    def writable(self) -> bool:
        self._check_open()
        return self._encoder is not None

    def seekable(self) -> bool:
        self._check_open()
        return self._buffer is not None and self._buffer.seekable()

    def peek(self, n: int = 0) -> bytes:
        """Some of the next bytes, without moving: at least one, unless the data has ended."""
        return (self._buffer or self._refuse("reading")).peek(n)

    def read(self, size: int | None = -1) -> bytes:
        """The next `size` bytes, or all the rest."""
        return (self._buffer or self._refuse("reading")).read(size)

    def read1(self, size: int = -1) -> bytes:
        """Up to `size` bytes, from one block."""
        size = io.DEFAULT_BUFFER_SIZE if size < 0 else size
        return (self._buffer or self._refuse("reading")).read1(size)

    def readinto(self, b: WriteableBuffer) -> int:
        return (self._buffer or self._refuse("reading")).readinto(b)

    def readline(self, size: SupportsIndex = -1) -> bytes:  # type: ignore[override]
        return (self._buffer or self._refuse("reading")).readline(operator.index(size))

    def _next_line(self) -> bytes:
        """Stands in while there is no buffer, whose own method otherwise hides this one."""
        self._refuse("reading")

    if TYPE_CHECKING:

        def __next__(self) -> bytes: ...

    else:
        __next__ = _Delegate(operator.attrgetter("_next_line"))

    def readlines(self, size: SupportsIndex = -1) -> list[bytes]:
        return (self._buffer or self._refuse("reading")).readlines(operator.index(size))

    def write(self, data: ReadableBuffer) -> int:
        """Returns the length of `data`. The file is complete only once it is closed."""
        return (self._encoder or self._refuse("writing")).write(data, self._sink)

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        """Moves within the original data, and stops at its ends.

        In .bwz this reads the index, and decodes nothing. A .bz2 file is decoded up to there.
        """
        buffer = self._buffer or self._refuse("reading, so it cannot seek")
        if not buffer.seekable():
            raise io.UnsupportedOperation("The underlying file object does not support seeking")
        return buffer.seek(offset, whence)

    def tell(self) -> int:
        if self._encoder is not None:
            return self._encoder.position
        return (self._buffer or self._refuse("reading")).tell()


class _TextFile(io.TextIOWrapper):
    """Polars takes a plain `TextIOWrapper` for a plain file, and uses its descriptor."""


def _sink_of(file: Any) -> Sink:
    def write(data: bytes) -> None:
        length = file.write(data)
        # An unbuffered file may take only a part.
        while isinstance(file, io.RawIOBase) and length != len(data):
            if not length:
                raise BlockingIOError(errno.EAGAIN, "the compressed file takes no data for now")
            data = data[length:]
            length = file.write(data)

    return write


if TYPE_CHECKING:

    @overload
    def open(
        filename: _Target,
        mode: _BinaryMode = "rb",
        compresslevel: int = 9,
        encoding: None = None,
        errors: None = None,
        newline: None = None,
        *,
        format: Format | None = None,
        extreme: bool = False,
        threads: int | None = None,
        parity: int = 0,
        long: int = False,
        patch_from: PatchFrom = None,
    ) -> BWZFile: ...
    @overload
    def open(
        filename: _Target,
        mode: _TextMode,
        compresslevel: int = 9,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
        *,
        format: Format | None = None,
        extreme: bool = False,
        threads: int | None = None,
        parity: int = 0,
        long: int = False,
        patch_from: PatchFrom = None,
    ) -> io.TextIOWrapper: ...
    @overload
    def open(
        filename: _Target,
        mode: str,
        compresslevel: int = 9,
        encoding: str | None = None,
        errors: str | None = None,
        newline: str | None = None,
        *,
        format: Format | None = None,
        extreme: bool = False,
        threads: int | None = None,
        parity: int = 0,
        long: int = False,
        patch_from: PatchFrom = None,
    ) -> BWZFile | io.TextIOWrapper: ...


def open(
    filename: _Target,
    mode: str = "rb",
    compresslevel: int = 9,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
    *,
    format: Format | None = None,
    extreme: bool = False,
    threads: int | None = None,
    parity: int = 0,
    long: int = False,
    patch_from: PatchFrom = None,
) -> BWZFile | io.TextIOWrapper:
    """Opens a compressed file as a `BWZFile`, or with "t" in the mode as text."""
    is_text = "t" in mode
    if is_text and "b" in mode:
        raise ValueError(f"Invalid mode: {mode!r}")
    for name, value in (("encoding", encoding), ("errors", errors), ("newline", newline)):
        if value is not None and not is_text:
            raise ValueError(f"Argument {name!r} not supported in binary mode")
    file = BWZFile(
        filename,
        mode.replace("t", ""),
        compresslevel=compresslevel,
        format=format,
        extreme=extreme,
        threads=threads,
        parity=parity,
        long=long,
        patch_from=patch_from,
    )
    if is_text:
        return _TextFile(file, io.text_encoding(encoding), errors, newline)
    return file
