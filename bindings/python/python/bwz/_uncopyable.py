"""The base of the classes that hold a native coder."""

from __future__ import annotations


class Uncopyable:
    """Refuses `copy` and `pickle`, as the bz2 module does: a copy would feed the same coder."""

    __slots__ = ()

    def __getstate__(self) -> object:
        raise TypeError(f"cannot pickle or copy {type(self).__name__!r} object")
