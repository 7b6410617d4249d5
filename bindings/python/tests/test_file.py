"""`open` and `BWZFile`."""

import array
import bz2
import copy
import io
import os
import pickle
import random
import tarfile
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any

import pandas as pd
import pytest

import bwz
from support import BLOCK, TEXT, Counted, Unseekable, command, flipped, joined, table

LAYOUTS = {
    "one stream": lambda: bwz.compress(TEXT, 1),
    "joined": lambda: joined(TEXT, 0, 10, 150_000, 150_000) + bytes(600),
    "bz2": lambda: bz2.compress(TEXT, 1),
    "mixed": lambda: joined(TEXT[:150_000]) + bz2.compress(TEXT[150_000:], 1),
    "junk": lambda: bwz.compress(TEXT, 1) + b"junk",
    "large blocks": lambda: command("--block-size", "2M", stdin=TEXT),
    "varying blocks": lambda: command("-1", "--rsyncable", stdin=TEXT),
    "parity": lambda: bwz.compress(TEXT, 1, parity=5),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_calls_give_what_they_give_in_bz2(layout: str) -> None:
    rng = random.Random(layout)
    source = io.BytesIO(b"before" + LAYOUTS[layout]())
    source.seek(6)
    with bwz.open(source) as ours, bz2.open(io.BytesIO(bz2.compress(TEXT, 1))) as theirs:
        for _ in range(60):
            size = rng.choice([0, 1, 100, BLOCK, 250_000, 900_000])
            name, *arguments = rng.choice(
                [
                    ("read", size),
                    ("read",),
                    ("readline",),
                    ("readline", 5),
                    ("readinto", bytearray(size)),
                    ("seek", size),
                    ("seek", -size),
                    ("seek", size, io.SEEK_CUR),
                    ("seek", -size, io.SEEK_CUR),
                    ("seek", -size, io.SEEK_END),
                    ("seek", size, io.SEEK_END),
                ]
            )
            assert getattr(ours, name)(*arguments) == getattr(theirs, name)(*arguments)
            assert ours.tell() == theirs.tell()
            assert ours.peek()[:1] == theirs.peek()[:1]
    assert not source.closed


def test_modes_and_paths(tmp_path: Path) -> None:
    path = tmp_path / "notes.bwz"
    with bwz.open(path, "xt", encoding="utf-16", newline="\r\n") as text:
        text.write("één\n")
    with pytest.raises(FileExistsError):
        bwz.open(path, "x")
    with bwz.open(os.fsencode(path), "ab") as file:
        assert file.write(array.array("H", [0x32, 10])) == file.tell() == 4
    with bwz.open(str(path), "rt", encoding="utf-16-le") as text:
        assert list(text) == ["één\n", "2\n"]


def test_a_bz2_file_stays_one(tmp_path: Path) -> None:
    named, unnamed = tmp_path / "data.bz2", tmp_path / "data"
    unnamed.write_bytes(bz2.compress(b""))
    for path in (named, unnamed):
        with bwz.open(path, "a") as file:
            file.writelines([b"a", b"b"])
        assert bz2.decompress(path.read_bytes()) == b"ab"
    bwz.open(named, "w", format="bwz").close()
    assert named.read_bytes() == bwz.compress(b"")


@pytest.mark.parametrize(
    ("own_mode", "mode"), [("ab", "ab"), ("ab", "wb"), ("a+b", "wb"), ("r+b", "ab")]
)
def test_a_file_object_keeps_the_format_that_it_holds(
    tmp_path: Path, own_mode: str, mode: str
) -> None:
    for name, module in [("unnamed", bz2), ("misnamed.bz2", bwz)]:
        (path := tmp_path / name).write_bytes(module.compress(b"old"))
        with path.open(own_mode) as target:
            target.seek(0, io.SEEK_END)
            with bwz.open(target, mode) as file:
                file.write(b"new")
        start = module.compress(b"old")
        assert path.read_bytes()[len(start) :][:3] == start[:3]
        assert bwz.decompress(path.read_bytes()) == b"oldnew"


def test_a_buffer_keeps_the_format_that_it_holds() -> None:
    target = io.BytesIO()
    target.write(bz2.compress(b"old"))
    with bwz.open(target, "a") as file:
        file.write(b"new")
    assert bz2.decompress(target.getvalue()) == b"oldnew"


@pytest.mark.parametrize("broken", ["seekable", "tell", "seek", "fileno", "name", "mode"])
@pytest.mark.parametrize("base", [io.BytesIO, io.BufferedReader])
def test_reading_needs_only_read(broken: str, base: Any) -> None:
    def fail(*_: object) -> None:
        raise RuntimeError(broken)

    members = {broken: property(fail) if broken in ("name", "mode") else fail}
    if broken == "fileno":
        members["seekable"] = lambda _: False
    packed = joined(TEXT, 1000)
    source = type("Awkward", (base,), members)(packed if base is io.BytesIO else io.BytesIO(packed))
    with bwz.open(source) as file:
        assert file.readline() + file.read() == TEXT


def test_the_members_of_a_tar_stream_are_read() -> None:
    with tarfile.open(fileobj=(stream := io.BytesIO()), mode="w") as archive:
        for packed in (joined(TEXT), bz2.compress(TEXT)):
            member = tarfile.TarInfo("member")
            member.size = len(packed)
            archive.addfile(member, io.BytesIO(packed))
    with tarfile.open(fileobj=Unseekable(stream.getvalue()), mode="r|") as archive:
        files = (bwz.open(archive.extractfile(member)) for member in archive)
        assert [(file.seekable(), file.read()) for file in files] == [(False, TEXT)] * 2


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, pickle.dumps])
def test_nothing_that_holds_a_coder_can_be_copied(duplicate: Any) -> None:
    with bwz.open(io.BytesIO(), "w") as writer, bwz.open(io.BytesIO(joined(TEXT))) as reader:
        for holder in (bwz.BWZCompressor(), bwz.BWZDecompressor(), writer, reader):
            with pytest.raises(TypeError, match=type(holder).__name__):
                duplicate(holder)
        assert reader.read() == TEXT


def test_writes_of_any_lengths_give_the_same_bytes() -> None:
    rng, source = random.Random(0), io.BytesIO(TEXT * 3)
    with bwz.open(target := io.BytesIO(), "w", 1) as file:
        while data := source.read(rng.choice([1, 30, 9000, 16_384, 16_385, 70_000])):
            assert file.write(data) == len(data)
            assert file.tell() == source.tell()
    assert target.getvalue() == command("-1", stdin=TEXT * 3)


@pytest.mark.parametrize(
    "arguments",
    [
        {"mode": "wbt"},
        {"mode": "w+"},
        {"mode": "w", "encoding": "utf-8"},
        {"mode": "w", "compresslevel": 0},
        {"mode": "w", "format": "bz2", "extreme": True},
    ],
)
def test_bad_arguments_leave_the_file_alone(tmp_path: Path, arguments: dict[str, Any]) -> None:
    path = tmp_path / "precious"
    path.write_bytes(b"data")
    with pytest.raises(ValueError):
        bwz.open(path, **arguments)
    assert path.read_bytes() == b"data"


def test_a_file_refuses_what_its_mode_lacks() -> None:
    reader, writer = bwz.open(Unseekable(joined(TEXT))), bwz.open(io.BytesIO(), "w")
    calls = [writer.read, writer.readline, lambda: writer.seek(0), lambda: reader.write(b"")]
    for call in [*calls, lambda: reader.seek(0)]:
        with pytest.raises(io.UnsupportedOperation):
            call()
    assert list(reader) == TEXT.splitlines(keepends=True)
    for file in (reader, writer, reader):
        file.close()
    for call in [*calls, reader.tell, reader.readable, reader.__next__]:
        with pytest.raises(ValueError, match="closed"):
            call()


@pytest.mark.parametrize("wrap", [io.BytesIO, Unseekable])
def test_all_before_a_fault_is_read_and_the_fault_stays(wrap: Any) -> None:
    packed = bwz.compress(TEXT, 1)
    middle = len(packed) // 2
    for bad, error, good in [
        (b"", EOFError, 0),
        (packed[:middle], EOFError, 2 * BLOCK),
        (packed[:-1], EOFError, len(TEXT)),
        (flipped(packed, middle), OSError, 2 * BLOCK),
        (flipped(packed, -3), OSError, len(TEXT)),
        (packed + flipped(packed, 0), OSError, len(TEXT)),
    ]:
        with bwz.open(wrap(bad)) as file:
            assert file.read(good) == TEXT[:good]
            for _ in range(2):
                with pytest.raises(error):
                    file.read(1)


def test_a_cut_file_seeks_up_to_the_cut_and_goes_on_once_it_grows(tmp_path: Path) -> None:
    packed, path = bwz.compress(TEXT, 1), tmp_path / "growing.bwz"
    path.write_bytes(packed[: len(packed) // 2])
    with bwz.open(path) as file:
        file.seek(BLOCK + 5)
        assert file.read(5) == TEXT[BLOCK + 5 :][:5]
        for arguments in [(0, io.SEEK_END), (4 * BLOCK,)]:
            with pytest.raises(EOFError):
                file.seek(*arguments)
        assert file.read(BLOCK - 10) == TEXT[BLOCK + 10 : 2 * BLOCK]
        with pytest.raises(EOFError):
            file.read()
        path.write_bytes(packed)
        assert file.read() == TEXT[2 * BLOCK :]


def test_a_seek_reads_only_the_block_that_it_needs() -> None:
    data = table(100_000)
    packed = bwz.compress(data, 1)
    per_block = len(packed) * BLOCK // len(data)
    source = Counted(flipped(flipped(packed, 100), len(packed) // 2))
    with bwz.open(source, threads=8) as file:
        assert file.seek(0, io.SEEK_END) == len(data)
        assert source.count < per_block
        for offset in (2_000_000, 599_990, 1_000_001):
            source.count = 0
            file.seek(offset)
            assert file.read(10) == data[offset:][:10]
            assert source.count < 2 * per_block
        with pytest.raises(OSError):
            file.read()
        file.seek(2_000_000)
        assert file.read() == data[2_000_000:]


def test_the_files_own_error_comes_through() -> None:
    class Failing(Counted):
        def read(self, size: int | None = -1) -> bytes:
            if self.count > 90_000:
                self.count = -len(TEXT)
                raise KeyboardInterrupt
            return super().read(size)

    for start in (0, 1):
        with bwz.open(Failing(bwz.compress(TEXT, 1)), threads=4) as file:
            file.seek(start)
            with pytest.raises(KeyboardInterrupt):
                file.read()
            position = file.tell()
            assert file.read() == TEXT[position:]


def test_a_pipe_gives_what_has_arrived() -> None:
    packed = bwz.compress(TEXT[: BLOCK + 1000], 1)
    read_end, write_end = os.pipe()
    with (
        ThreadPoolExecutor() as pool,
        open(read_end, "rb") as pipe,
        open(write_end, "wb") as sender,
    ):
        sender.write(packed[:-5])
        sender.flush()
        arrived = pool.submit(bwz.open(pipe).read, BLOCK + 1000)
        assert arrived.result(timeout=60) == TEXT[: BLOCK + 1000]


def test_short_writes_are_completed() -> None:
    class Slow(io.RawIOBase):
        data = b""

        def write(self, data: Any) -> int:
            self.data += data[:1000]
            return len(data[:1000])

    with bwz.open(target := Slow(), "w") as file:
        file.write(TEXT)
    assert target.data == bwz.compress(TEXT)


def test_threads_may_share_a_writer() -> None:
    with bwz.open(target := io.BytesIO(), "w", 1) as file, ThreadPoolExecutor(4) as pool:
        assert list(pool.map(file.write, [TEXT] * 8)) == [len(TEXT)] * 8
    assert bwz.decompress(target.getvalue()) == TEXT * 8


def test_another_thread_may_watch_a_reader() -> None:
    with bwz.open(io.BytesIO(joined(TEXT) * 20)) as file, ThreadPoolExecutor() as pool:
        reading = pool.submit(file.read)
        while wait([reading], 0.001).not_done:
            assert 0 <= file.tell() <= 20 * len(TEXT)
        assert reading.result() == TEXT * 20


def test_iteration_uses_the_readline_of_a_subclass() -> None:
    class Upper(bwz.BWZFile):
        def readline(self, size: int = -1) -> bytes:
            return super().readline(size).upper()

    assert list(Upper(io.BytesIO(joined(b"a\nb")))) == [b"A\n", b"B"]


def test_the_rest_is_read_whatever_the_end_marker_promised(tmp_path: Path) -> None:
    # Too little room is made for the zeros, which compress beyond belief.
    path = tmp_path / "data.bwz"
    for data in (TEXT, TEXT + bytes(40_000_000)):
        path.write_bytes(bwz.compress(data))
        assert bwz.decompress(path.read_bytes()) == data
        with bwz.open(path) as file:
            assert file.read(5) + file.read() == data
            assert file.read() == b""


def test_tarfile_and_pandas_take_its_files(tmp_path: Path) -> None:
    path, member = tmp_path / "all.tar.bwz", tmp_path / "table.csv"
    member.write_bytes(TEXT)
    with bwz.open(path, "w", 1) as file, tarfile.open(fileobj=file, mode="w") as archive:
        for name in "abc":
            archive.add(member, name)
    with bwz.open(path) as file, tarfile.open(fileobj=file) as archive:
        assert archive.getnames() == ["a", "b", "c"]
        assert archive.extractfile("b").read() == TEXT
    for mode in ("rb", "rt"):
        with bwz.open(io.BytesIO(joined(TEXT, 5000)), mode) as file:
            assert pd.read_csv(file).equals(pd.read_csv(member))
