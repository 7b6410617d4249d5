from collections.abc import Callable
from io import BytesIO
from typing import Self, final

from _typeshed import ReadableBuffer, WriteableBuffer

__all__ = ["VERSION", "Decoder", "Encoder", "Reference", "SeekableDecoder", "room_for"]

VERSION: str

# Its content is undefined: overwrite it, and truncate.
def room_for(len: int) -> BytesIO: ...

@final
class Reference:
    @staticmethod
    def of_file(path: str) -> Reference: ...
    @staticmethod
    def of_data(data: ReadableBuffer) -> Reference: ...
    @property
    def size(self) -> int: ...
    @property
    def sha256(self) -> str: ...

@final
class Encoder:
    # A `long_distance` of 0 is no far repeats, and None is the library's default for them.
    def __new__(
        cls,
        level: int,
        is_bz2: bool,
        extreme: bool,
        threads: int,
        parity: int,
        long_distance: int | None,
        reference: Reference | None,
    ) -> Self: ...
    # Returns the length of the data. The sink gets whatever output is ready.
    def write(self, data: ReadableBuffer, sink: Callable[[bytes], object]) -> int: ...
    def finish(self, sink: Callable[[bytes], object]) -> None: ...
    # Waits until no block is being coded. The output stays for the next sink.
    def settle(self) -> None: ...

# In both decoders, `read_into` and `copy` return how many bytes they gave, and 0 at the end of the
# data or of the input so far. `copy` to None skips.
@final
class Decoder:
    def __new__(cls, threads: int, single_stream: bool, reference: Reference | None) -> Self: ...
    @property
    def position(self) -> int: ...
    @property
    def fed(self) -> int: ...
    @property
    def is_done(self) -> bool: ...
    # Replaces the input, which must be used up. It holds the buffer until the next call.
    def feed(self, data: ReadableBuffer) -> None: ...
    # These say that a pause, or the end, follows the input.
    def flush(self) -> None: ...
    def finish(self) -> None: ...
    def read_into(self, buffer: WriteableBuffer) -> int: ...
    def copy(self, to: BytesIO | None, max_len: int) -> int: ...
    def unused(self) -> bytes: ...

@final
class SeekableDecoder:
    position: int
    read_ahead_end: int
    def __new__(
        cls,
        read_at: Callable[[int, int], bytes],
        file_size: int,
        threads: int,
        reference: Reference | None,
    ) -> Self: ...
    def size(self) -> int: ...
    def read_into(self, buffer: WriteableBuffer) -> int: ...
    def copy(self, to: BytesIO | None, max_len: int) -> int: ...
