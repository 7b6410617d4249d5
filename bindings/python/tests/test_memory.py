"""The one-shot calls, the compressor and the decompressor."""

import array
import bz2
import pickle
import random
from typing import Any

import pytest

import bwz
from support import BLOCK, TEXT, command, flipped, joined

formats = pytest.mark.parametrize("format", ["bwz", "bz2"])


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({}, []),
        ({"compresslevel": 1, "threads": 3}, ["-1"]),
        ({"format": "bz2"}, ["--format", "bz2"]),
        ({"extreme": True}, ["-e"]),
        ({"extreme": True, "compresslevel": 2}, ["-e", "-2"]),
        ({"parity": 5}, ["--parity", "5"]),
    ],
)
def test_the_bytes_are_the_commands(options: dict[str, Any], flags: list[str]) -> None:
    packed = bwz.compress(TEXT, **options)
    assert packed == command(*flags, stdin=TEXT)
    assert bwz.decompress(packed) == TEXT
    compressor = bwz.BWZCompressor(**options)
    parts = [compressor.compress(TEXT[at : at + 7001]) for at in range(0, len(TEXT), 7001)]
    assert b"".join(parts) + compressor.flush() == packed


def test_it_has_every_name_of_bz2_and_trades_data_with_it() -> None:
    assert set(bz2.__all__) <= set(bwz.__all__)
    assert bwz.BZ2File is bwz.BWZFile
    assert bz2.decompress(bwz.compress(TEXT, format="bz2")) == TEXT
    assert (
        bwz.decompress(bz2.compress(TEXT) + bwz.compress(b"!") + bz2.compress(b"?")) == TEXT + b"!?"
    )


def test_any_buffer_is_data_and_text_is_not() -> None:
    numbers = array.array("d", range(1000))
    assert bwz.decompress(memoryview(bwz.compress(numbers))) == numbers.tobytes()
    assert bwz.decompress(b"") == bwz.decompress(bwz.compress(bytearray())) == b""
    for call in (bwz.compress, bwz.decompress, bwz.BWZDecompressor().decompress):
        with pytest.raises(TypeError):
            call("text")


@pytest.mark.parametrize(
    "options",
    [
        {"compresslevel": 0},
        {"compresslevel": 10},
        {"format": "xz"},
        {"threads": -1},
        {"parity": 101},
        {"format": "bz2", "extreme": True},
        {"format": "bz2", "parity": 5},
    ],
)
def test_bad_options_are_value_errors(options: dict[str, Any]) -> None:
    with pytest.raises(ValueError):
        bwz.compress(b"", **options)


@formats
def test_a_cut_is_eof_and_damage_is_os_error(format: Any) -> None:
    packed = bwz.compress(TEXT, 1, format=format)
    for length in (1, 3, 12, len(packed) // 2, len(packed) - 1):
        with pytest.raises(EOFError) as caught:
            bwz.decompress(packed[:length])
        assert isinstance(pickle.loads(pickle.dumps(caught.value)), ValueError)
    for bad in (flipped(packed, 5000), packed + flipped(packed, 5000), b"plain text"):
        with pytest.raises(OSError):
            bwz.decompress(bad)


def test_an_error_does_not_pin_the_callers_buffer() -> None:
    packed = bytearray(b"plain text")
    with pytest.raises(OSError) as caught:
        bwz.decompress(packed)
    packed.clear()
    assert caught.traceback


@formats
@pytest.mark.parametrize("length", [1, 40, 5_000_000])
def test_trailing_junk_is_ignored(format: Any, length: int) -> None:
    junk = b"j" + random.Random(0).randbytes(length - 1)
    assert bwz.decompress(bwz.compress(TEXT, format=format) + junk) == TEXT


def test_a_stream_with_a_ruined_start_is_not_junk() -> None:
    first = bwz.compress(b"first")
    for second in (bwz.compress(TEXT, 1), bwz.compress(TEXT)):
        for ruined in (flipped(second, 0), bytes(4096) + second[4096:], b"junk" + second):
            with pytest.raises(OSError):
                bwz.decompress(first + ruined)


def test_a_compressor_ends_once() -> None:
    compressor = bwz.BWZCompressor()
    assert bwz.decompress(compressor.flush()) == b""
    for call in (compressor.flush, lambda: compressor.compress(b"")):
        with pytest.raises(ValueError):
            call()


@formats
@pytest.mark.parametrize("seed", range(6))
def test_a_decompressor_keeps_its_contract_under_any_calls(format: Any, seed: int) -> None:
    rng, tail = random.Random(seed), joined(b"next") * seed * 2000
    packed = bwz.compress(TEXT, 1, format=format) + tail
    decompressor, data, fed = bwz.BWZDecompressor(), b"", 0
    while not decompressor.eof:
        assert decompressor.unused_data == b""
        has_more = not decompressor.needs_input
        step = rng.choice([0, 0, 1, 3000, 200_000] if has_more else [1, 3000, 200_000])
        limit = rng.choice([-1, 0, 1, 5000, BLOCK])
        part = decompressor.decompress(bytearray(packed[fed : fed + step]), max_length=limit)
        assert limit < 0 or len(part) <= limit
        assert part or not has_more or not limit
        assert len(part) == limit or decompressor.needs_input or decompressor.eof
        data, fed = data + part, fed + step
    assert data == TEXT
    assert decompressor.unused_data + packed[fed:] == tail
    assert not decompressor.needs_input
    with pytest.raises(EOFError):
        decompressor.decompress(b"")


@formats
def test_a_decompressor_gives_each_whole_block_at_once(format: Any) -> None:
    packed = bwz.compress(TEXT, 1, format=format)
    decompressor = bwz.BWZDecompressor()
    assert decompressor.decompress(packed[:-5]) == TEXT
    assert decompressor.needs_input and not decompressor.eof
    assert decompressor.decompress(packed[-5:]) == b"" and decompressor.eof

    decompressor = bwz.BWZDecompressor()
    assert decompressor.decompress(packed, len(TEXT)) == TEXT and decompressor.eof


def test_max_length_bounds_the_work_on_a_bomb() -> None:
    compressor = bwz.BWZCompressor()
    bomb = b"".join(compressor.compress(bytes(1 << 20)) for _ in range(100)) + compressor.flush()
    decompressor = bwz.BWZDecompressor()
    # Were it all decoded, the damage would be met.
    assert decompressor.decompress(flipped(bomb, -3), 10) == bytes(10)
    with pytest.raises(OSError):
        decompressor.decompress(b"")


def test_the_data_before_damage_comes_first() -> None:
    packed = bwz.compress(TEXT[: 2 * BLOCK], 1)
    decompressor = bwz.BWZDecompressor()
    assert decompressor.decompress(flipped(packed, -500), BLOCK) == TEXT[:BLOCK]
    assert not decompressor.needs_input
    for _ in range(2):
        with pytest.raises(OSError):
            decompressor.decompress(b"", 1)
