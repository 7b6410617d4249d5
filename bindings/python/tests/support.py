"""Data and small tools that the tests share."""

import functools
import io
import itertools
import random
import subprocess
import sysconfig
from pathlib import Path

import bwz

ROOT = Path(__file__).parents[3]
SCRIPTS = Path(sysconfig.get_path("scripts"))
# The block of compresslevel=1.
BLOCK = 100_000
# What a task may read beside its blocks: the indexes, and the rest of its last read and request.
SLACK = 220_000


@functools.cache
def table(rows: int) -> bytes:
    """CSV with a header and some 30 bytes a row, which compresses to about a third."""
    rng = random.Random(rows)
    lines = (f"{n},{rng.getrandbits(64):016x},{rng.randrange(1000)}\n" for n in range(rows))
    return ("number,key,amount\n" + "".join(lines)).encode()


TEXT = table(17_000)


def joined(data: bytes, *cuts: int) -> bytes:
    """Streams of small blocks that end at `cuts`."""
    ends = [0, *cuts, len(data)]
    return b"".join(bwz.compress(data[a:b], 1) for a, b in itertools.pairwise(ends))


def save(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)


def flipped(data: bytes, offset: int) -> bytes:
    damaged = bytearray(data)
    damaged[offset] ^= 0x10
    return bytes(damaged)


def command(*arguments: str, stdin: bytes) -> bytes:
    """The output of the bwz command that came with the package."""
    return subprocess.check_output([SCRIPTS / "bwz", *arguments], input=stdin)


class Counted(io.BytesIO):
    """Counts the bytes that are read."""

    count = 0

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        self.count += len(data)
        return data


class Unseekable:
    """The least that a file object can be."""

    def __init__(self, data: bytes) -> None:
        self.read = io.BytesIO(data).read
