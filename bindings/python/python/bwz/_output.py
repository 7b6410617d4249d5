"""Room for all the data of a file, which is faster to fill if it is made at once."""

from collections.abc import Callable
from io import BytesIO

from . import _bwz
from ._source import BZ2_MAGIC

# Less input than this gains less than the look at its end marker costs.
_MIN_FILE_SIZE = 64 << 10
# The end marker is not checked yet, so only so much of its claim is believed. Even that is only
# address space until data arrives.
_MAX_RATIO = 100


def room_for_data(read_at: Callable[[int, int], bytes], file_size: int, start: int) -> BytesIO:
    """For the data from `start` on. Whatever is not written must be truncated."""
    if file_size < _MIN_FILE_SIZE or read_at(0, len(BZ2_MAGIC)) == BZ2_MAGIC:
        return BytesIO()
    try:
        size = _bwz.SeekableDecoder(read_at, file_size, 1, None).size()
        return _bwz.room_for(max(min(size - start, file_size * _MAX_RATIO), 0))
    except (EOFError, MemoryError, OSError):
        # The decoder will meet any real fault, at its place.
        return BytesIO()
