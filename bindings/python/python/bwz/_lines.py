"""Dividing the lines of a file among ranges of its bytes, as Hadoop does.

A line ends at LF, CRLF or a lone CR. A range skips to the first line that starts after its own
start, and reads on through the line that holds its end. So ranges that follow each other give
every line once, and none looks at a byte before its start.
"""

import re
from collections.abc import Iterator

from ._file import BWZFile

_LINE_END = re.compile(rb"[\r\n]")
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"


class _ChunkReader:
    """Reads as the file does, but gives all the data before a fault, and then raises that."""

    def __init__(self, file: BWZFile) -> None:
        self._file = file
        self._fault: Exception | None = None

    def read(self, size: int) -> bytes:
        parts: list[bytes] = []
        try:
            while not self._fault and size and (part := self._file.read1(size)):
                parts.append(part)
                size -= len(part)
        except (EOFError, OSError) as fault:
            self._fault = fault
        if self._fault and not parts:
            raise self._fault
        return b"".join(parts)


def read_lines(
    file: BWZFile, start: int, end: int | None, chunk_size: int = 4 << 20
) -> Iterator[bytes]:
    """The lines of a range, in chunks, with LF between the lines of a chunk and none after.

    An `end` of None is that of the file. Any other must be within it.
    """
    for number, chunk in enumerate(_whole_lines(file, start, end, chunk_size)):
        if start == number == 0:
            chunk = chunk.removeprefix(_BYTE_ORDER_MARK)
        if b"\r" in chunk:
            chunk = chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        if chunk:
            yield chunk.removesuffix(b"\n")


def _whole_lines(file: BWZFile, start: int, end: int | None, chunk_size: int) -> Iterator[bytes]:
    if start and not _skip_line(file, start, end):
        return
    unfinished: list[bytes] = []
    reader = _ChunkReader(file)
    while size := chunk_size if end is None else min(chunk_size, end - file.tell()):
        data = reader.read(size)
        if not data and end is None:
            break
        if not data:
            raise EOFError(f"the data ends at byte {file.tell()}, and had {end} or more before")
        # A CR at the very end may be half of a CRLF.
        cut = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -1) + 1
        if cut:
            yield b"".join([*unfinished, memoryview(data)[:cut]])
            unfinished.clear()
        unfinished.append(data[cut:])
    yield b"".join([*unfinished, *_rest_of_line(file, None)])


def _skip_line(file: BWZFile, start: int, end: int | None) -> bool:
    """Moves to the range's first line, and says whether it has one."""
    if file.seek(start) != start:
        raise EOFError(f"the data ends at byte {file.tell()}, and had {start} or more before")
    has_ended = False
    for part in _rest_of_line(file, end):
        has_ended = part.endswith((b"\r", b"\n"))
    return has_ended and (end is None or file.tell() <= end)


def _rest_of_line(file: BWZFile, limit: int | None) -> Iterator[bytes]:
    """Reads through the next line end, or up to `limit` if none starts before that."""
    while file.tell() != limit and (ahead := file.peek()):
        if limit is not None:
            ahead = ahead[: limit - file.tell()]
        found = _LINE_END.search(ahead)
        yield file.read(found.end() if found else len(ahead))
        if found:
            if found[0] == b"\r" and file.peek().startswith(b"\n"):
                yield file.read(1)
            return


def read_records(
    file: BWZFile, separator: bytes, chunk_size: int = 4 << 20
) -> Iterator[list[bytes]]:
    """All of a file, in batches of the records that `separator` ends."""
    reader = _ChunkReader(file)
    unfinished = reader.read(len(_BYTE_ORDER_MARK)).removeprefix(_BYTE_ORDER_MARK)
    while True:
        # Reads grow with a long record, so that it is searched only a few times.
        data = reader.read(max(chunk_size, len(unfinished)))
        *records, unfinished = (unfinished + data).split(separator)
        if unfinished and not data:
            records.append(unfinished)
        if records:
            yield records
        if not data:
            return
