"""The division of lines among ranges, which Spark's partitions rest on."""

import io
import random

import pytest

import bwz
from bwz._lines import read_lines, read_records
from support import TEXT, joined


def lines_by_ranges(packed: bytes, size: int, step: int, chunk_size: int) -> list[bytes]:
    lines = []
    for start in range(0, size, step):
        with bwz.open(io.BytesIO(packed)) as file:
            for chunk in read_lines(file, start, min(start + step, size), chunk_size):
                lines += chunk.split(b"\n")
    return lines


def test_any_ranges_give_each_line_once() -> None:
    rng = random.Random(0)
    for _ in range(300):
        data = bytes(rng.choices(b"ab\r\n", rng.choices([1, 3, 20], k=4), k=rng.randrange(30)))
        # Streams this short put the end of a block anywhere, also inside a CRLF.
        packed = joined(data, *sorted(rng.choices(range(len(data) + 1), k=4)))
        step, chunk_size = rng.choice([1, 2, 3, 7, 50]), rng.choice([1, 2, 5, 50])
        assert lines_by_ranges(packed, len(data), step, chunk_size) == data.splitlines()
        with bwz.open(io.BytesIO(packed)) as file:
            chunks = list(read_lines(file, 0, None, chunk_size))
        assert [line for chunk in chunks for line in chunk.split(b"\n")] == data.splitlines()


@pytest.mark.parametrize("step", [33_333, 100_000])
def test_lines_may_cross_blocks_and_outgrow_ranges(step: int) -> None:
    data = TEXT.replace(b"\n", b"\r\n") + b"long" * 100_000 + b"\n" + TEXT + b"no end"
    packed = joined(data, 123_456, 700_000)
    assert lines_by_ranges(packed, len(data), step, 50_000) == data.splitlines()


def test_only_the_files_own_byte_order_mark_is_dropped() -> None:
    data = "\ufeffa\n\ufeffb\n".encode()
    assert lines_by_ranges(joined(data), len(data), 1, 1) == [b"a", "\ufeffb".encode()]


@pytest.mark.parametrize("start", [0, 50])
def test_a_file_that_has_shrunk_is_an_error(start: int) -> None:
    with bwz.open(io.BytesIO(joined(b"a\nb\n"))) as file, pytest.raises(EOFError):
        list(read_lines(file, start, 100))


@pytest.mark.parametrize("chunk_size", [1, 2, 3, 100])
def test_records_end_at_any_separator(chunk_size: int) -> None:
    for data, expected in [
        (b"", []),
        (b"--", [b""]),
        (b"\xef\xbb\xbfa--b\n-c-----d", [b"a", b"b\n-c", b"", b"-d"]),
        (b"a--b--", [b"a", b"b"]),
    ]:
        with bwz.open(io.BytesIO(bwz.compress(data))) as file:
            batches = read_records(file, b"--", chunk_size)
            assert [record for batch in batches for record in batch] == expected
