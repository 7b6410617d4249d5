"""The options of a load or a save, checked.

Spark hands a source whatever options it was given. One that its own "text" knows would change the
result there, so it is obeyed or refused here. Any other is passed over, as "text" does.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from .._memory import BWZCompressor
from ._glob import compile_glob

# The options that are not obeyed, with the values that ask for what is done anyway.
_UTF_8 = ("utf-8", "utf8")
_REFUSED_TO_READ = {"basePath": (), "encoding": _UTF_8, "modifiedAfter": (), "modifiedBefore": ()}
_REFUSED_TO_WRITE = {
    "compression": ("bwz",),
    "encoding": _UTF_8,
    "maxRecordsPerFile": ("0",),
    "partitionOverwriteMode": ("static",),
}


@dataclass(frozen=True)
class ReadOptions:
    partition_bytes: int
    name_filter: re.Pattern[str] | None
    is_recursive: bool
    # None is any of LF, CRLF and CR.
    separator: bytes | None
    is_whole_text: bool
    ignores_corrupt_files: bool
    ignores_missing_files: bool


@dataclass(frozen=True)
class WriteOptions:
    separator: bytes
    # Keywords of `bwz.open`.
    coding: dict[str, Any]


def urls_of(given: Mapping[str, str]) -> list[str]:
    urls: list[str] = json.loads(given.get("paths", "[]"))
    if url := given.get("path"):
        urls.append(url)
    # An empty path would be the current folder.
    if not urls or not all(urls):
        raise ValueError("the bwz format needs a path")
    return urls


def read_options(given: Mapping[str, str]) -> ReadOptions:
    options = _Options(given)
    options.refuse(_REFUSED_TO_READ)
    partition_bytes = options.number("partitionBytes", 128 << 20)
    if partition_bytes == 0:
        raise ValueError("the option partitionBytes must be at least 1")
    name_filter = options.text("pathGlobFilter")
    return ReadOptions(
        partition_bytes=partition_bytes,
        name_filter=None if name_filter is None else compile_glob(name_filter),
        is_recursive=options.flag("recursiveFileLookup", True),
        separator=options.separator(),
        is_whole_text=options.flag("wholetext", False),
        ignores_corrupt_files=options.flag("ignoreCorruptFiles", False),
        ignores_missing_files=options.flag("ignoreMissingFiles", False),
    )


def write_options(given: Mapping[str, str]) -> WriteOptions:
    options = _Options(given)
    options.refuse(_REFUSED_TO_WRITE)
    coding: dict[str, Any] = {
        "compresslevel": options.number("compresslevel", 9),
        "extreme": options.flag("extreme", False),
        "parity": options.number("parity", 0),
    }
    BWZCompressor(**coding)  # Bad values fail here, and not in every task.
    return WriteOptions(options.separator() or b"\n", coding)


class _Options:
    """Names are matched in any case, as in Spark."""

    def __init__(self, given: Mapping[str, str]) -> None:
        self._given = {name.lower(): value for name, value in given.items()}

    def text(self, name: str) -> str | None:
        return self._given.get(name.lower())

    def number(self, name: str, default: int) -> int:
        if (text := self.text(name)) is None:
            return default
        if not text.isdecimal():
            raise ValueError(f"the option {name} must be a whole number, not {text!r}")
        return int(text)

    def flag(self, name: str, default: bool) -> bool:
        if (text := self.text(name)) is None:
            return default
        if text.lower() not in ("true", "false"):
            raise ValueError(f"the option {name} must be true or false, not {text!r}")
        return text.lower() == "true"

    def separator(self) -> bytes | None:
        if (text := self.text("lineSep")) == "":
            raise ValueError("the option lineSep must not be empty")
        return None if text is None else text.encode()

    def refuse(self, harmless_values: Mapping[str, tuple[str, ...]]) -> None:
        for name, harmless in harmless_values.items():
            if (text := self.text(name)) is not None and text.lower() not in harmless:
                raise ValueError(f"the bwz format does not support the option {name}={text!r}")
