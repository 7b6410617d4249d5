"""The GIL, signals and `fork`."""

import contextlib
import io
import os
import random
import re
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

import bwz
from support import TEXT, table

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def test_other_threads_run_while_it_codes() -> None:
    packed, ticks, stop = bwz.compress(TEXT * 8), [], threading.Event()

    def tick() -> None:
        while not stop.wait(0.0005):
            ticks.append(None)

    # With this interval the interpreter takes the GIL from no thread, so only a release gives it.
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    ticker = threading.Thread(target=tick)
    ticker.start()
    try:
        for call in (lambda: bwz.compress(TEXT * 8), lambda: bwz.decompress(packed)):
            ticks.clear()
            call()
            assert ticks
    finally:
        stop.set()
        ticker.join()
        sys.setswitchinterval(interval)


@pytest.fixture
def interrupt() -> Iterator[Callable[[int], None]]:
    """Raises KeyboardInterrupt at the nth time that Python gets to handle a frequent signal.

    Signals that arrive during one native call are handled as one, after it.
    """
    left = [0]

    def handle(*_: object) -> None:
        left[0] -= 1
        if left[0] == 0:
            raise KeyboardInterrupt

    def arm(times: int) -> None:
        left[0] = times
        signal.setitimer(signal.ITIMER_REAL, 0.005, 0.005)

    previous = signal.signal(signal.SIGALRM, handle)
    yield arm
    signal.setitimer(signal.ITIMER_REAL, 0)
    signal.signal(signal.SIGALRM, previous)


def test_ctrl_c_is_heard_between_blocks(interrupt: Callable[[int], None]) -> None:
    data, packed = TEXT * 200, bwz.compress(TEXT) * 200
    for call in (lambda: bwz.compress(data), lambda: bwz.decompress(packed)):
        with pytest.raises(KeyboardInterrupt):
            interrupt(8)
            call()


def test_ctrl_c_is_heard_inside_a_large_block_and_loses_nothing(
    interrupt: Callable[[int], None],
) -> None:
    data = random.Random(0).randbytes(4_000_000).hex().encode()
    compressor = bwz.BWZCompressor(extreme=True, threads=1)
    start = compressor.compress(data)
    with pytest.raises(KeyboardInterrupt):
        interrupt(5)
        compressor.flush()
    packed = start + compressor.flush()

    for position in (0, 1):
        with bwz.open(io.BytesIO(packed), threads=1) as file:
            file.seek(position)
            with pytest.raises(KeyboardInterrupt):
                interrupt(8)
                file.read(1)
            assert file.read() == data[position:]


def threads_that_take_sigterm() -> set[str]:
    takers = set()
    for task in Path("/proc/self/task").iterdir():
        with contextlib.suppress(OSError):
            mask = re.search(r"SigBlk:\s*(\w+)", (task / "status").read_text())
            if not int(mask[1], 16) >> (signal.SIGTERM - 1) & 1:
                takers.add(task.name)
    return takers


def write_at_once(data: bytes, **options: Any) -> bwz.BWZCompressor:
    (compressor := bwz.BWZCompressor(1, threads=3, **options)).compress(data)
    return compressor


def write_by_lines(data: bytes) -> bwz.BWZFile:
    (file := bwz.open(io.BytesIO(), "w", 1, threads=3)).writelines(io.BytesIO(data))
    return file


def read_from(packed: bytes, position: int) -> bwz.BWZFile:
    (file := bwz.open(io.BytesIO(packed), threads=3)).seek(position)
    file.read(1_000_000)
    return file


@pytest.mark.parametrize(
    "start",
    [
        write_at_once,
        write_by_lines,
        lambda data: write_at_once(data, format="bz2"),
        lambda data: read_from(bwz.compress(data, 1, threads=1), 0),
        lambda data: read_from(bwz.compress(data, 1, threads=1), 5),
        lambda data: read_from(bwz.compress(data, 1, threads=1, format="bz2"), 0),
    ],
)
def test_its_threads_take_no_signals(start: Callable[[bytes], object]) -> None:
    threads, takers = set(os.listdir("/proc/self/task")), threads_that_take_sigterm()
    coder = start(table(100_000))
    assert set(os.listdir("/proc/self/task")) - threads, f"{coder} has started no thread"
    assert threads_that_take_sigterm() <= takers
    assert not signal.pthread_sigmask(signal.SIG_BLOCK, [])


def test_a_file_object_is_called_with_the_programs_own_signal_mask() -> None:
    masks = set()

    class Watched(io.BytesIO):
        def read(self, size: int | None = -1) -> bytes:
            masks.add(frozenset(signal.pthread_sigmask(signal.SIG_BLOCK, [])))
            return super().read(size)

    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR1])
    try:
        with bwz.open(Watched(bwz.compress(TEXT, 1)), threads=2) as file:
            file.seek(5)
            assert file.read() == TEXT[5:]
    finally:
        masks.add(frozenset(signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGUSR1])))
    assert masks == {frozenset([signal.SIGUSR1])}


def test_it_needs_none_of_the_calls_that_only_unix_has(tmp_path: Path) -> None:
    program = """if True:
        import os, select, sys
        del os.pread, os.register_at_fork, select.poll
        import bwz
        with bwz.open(sys.argv[1]) as file:
            file.seek(7)
            sys.stdout.buffer.write(file.read() + bwz.open(sys.stdin.buffer).read())
    """
    (path := tmp_path / "data.bwz").write_bytes(packed := bwz.compress(TEXT, 1))
    output = subprocess.check_output([sys.executable, "-c", program, path], input=packed)
    assert output == TEXT[7:] + TEXT


def holds_in_a_child(check: Callable[[], bool]) -> bool:
    if child := os.fork():
        return os.waitpid(child, 0)[1] == 0
    signal.alarm(120)
    try:
        os._exit(0 if check() else 1)
    finally:
        os._exit(2)


def test_a_child_makes_its_own_coders() -> None:
    packed = bwz.compress(TEXT, 1, threads=2)
    assert holds_in_a_child(lambda: bwz.decompress(bwz.compress(TEXT, 1, threads=2)) == TEXT)
    assert bwz.decompress(packed) == TEXT


@pytest.mark.parametrize("format", ["bwz", "bz2"])
def test_both_sides_of_a_fork_go_on_with_open_coders(tmp_path: Path, format: Any) -> None:
    data, path = table(100_000), tmp_path / "data"
    path.write_bytes(packed := bwz.compress(data, 1, format=format))
    compressor = bwz.BWZCompressor(1, format=format, threads=2)
    decompressor = bwz.BWZDecompressor(threads=2)
    with bwz.open(path, threads=2) as file:
        head = file.read(450_000)
        written = compressor.compress(head)
        decoded = decompressor.decompress(packed[:300_000])

        def go_on() -> bool:
            rest = file.read()
            return (
                head + rest == data
                and written + compressor.compress(rest) + compressor.flush() == packed
                and decoded + decompressor.decompress(packed[300_000:]) == data
            )

        assert holds_in_a_child(go_on)
        assert go_on()
