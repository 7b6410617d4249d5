"""Which format to write when none is asked for.

A .bz2 file must stay one: bzip2's readers take appended .bwz data for trailing bytes, and drop it.
"""

from __future__ import annotations

import contextlib
import os
import stat

from ._source import BZ2_MAGIC

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._encoder import Format

PATH_TYPES = (str, bytes, os.PathLike)
_BZ2_SUFFIXES = (".bz2", ".tbz2", ".tbz", ".tb2")


def format_for(target: Any, mode: str) -> Format:
    """For a path or a file object, which is to be written in `mode`."""
    if isinstance(target, PATH_TYPES):
        return format_of(_start_of_path(target) if "a" in mode else b"", os.fsdecode(target))
    name, own_mode = _attribute(target, "name"), _attribute(target, "mode")
    name = os.fsdecode(name) if isinstance(name, PATH_TYPES) else ""
    appends = "a" in mode or (isinstance(own_mode, str) and "a" in own_mode)
    return format_of(_start_of_file(target, name) if appends else b"", name)


def format_of(start: bytes, name: str) -> Format:
    """By the first bytes of the file to append to, or by the name if it has none."""
    is_bz2 = start.startswith(BZ2_MAGIC) if start else name.lower().endswith(_BZ2_SUFFIXES)
    return "bz2" if is_bz2 else "bwz"


def _attribute(file: object, name: str) -> object:
    try:
        return getattr(file, name)
    except Exception:
        return None


def _start_of_path(path: Any) -> bytes:
    # To read a pipe or a device would take its data.
    if os.path.isfile(path):
        with contextlib.suppress(OSError), open(path, "rb", buffering=0) as file:
            return file.read(len(BZ2_MAGIC))
    return b""


def _start_of_file(file: Any, name: str) -> bytes:
    """A file that is open only to append cannot be read, and is opened again if it has a path."""
    with contextlib.suppress(Exception):
        descriptor = file.fileno()
        if stat.S_ISREG((status := os.fstat(descriptor)).st_mode):
            file.flush()
            if os.path.isfile(name) and os.path.samestat(status, os.stat(name)):
                return _start_of_path(name)
    try:
        if not (file.readable() and file.seekable()):
            return b""
        position = file.tell()
    except Exception:
        return b""
    try:
        file.seek(0)
        return bytes(file.read(len(BZ2_MAGIC)))
    except OSError:
        return b""
    finally:
        file.seek(position)
