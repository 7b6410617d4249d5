"""Which files a load reads, and in what order.

Globs are matched here, a folder at a time. fsspec's `glob` would look into hidden folders, and
would pass over a folder that it cannot list, with all its rows.
"""

from __future__ import annotations

import os
from collections.abc import Iterator
from typing import Any, NamedTuple

from ._glob import compile_glob, is_glob
from ._options import ReadOptions
from ._store import Entry, entries_of, is_local, resolve


class File(NamedTuple):
    fs: Any
    path: str


def list_files(urls: list[str], options: ReadOptions) -> list[File]:
    """Each file once, at its first place, however many paths, globs or links lead to it."""
    files: dict[File, File] = {}
    for url in urls:
        fs, path = resolve(url)
        if not (matches := sorted(_expand(fs, path))):
            raise FileNotFoundError(f"no file matches {url}")
        walked: set[str] = set()
        for match in matches:
            for entry in _walk(fs, match, options.is_recursive, walked):
                if options.name_filter is None or options.name_filter.fullmatch(entry.name):
                    folder = entry.path.removesuffix(entry.name)
                    place = File(fs, os.path.join(_real_path(fs, folder), entry.name))
                    files.setdefault(place, File(fs, entry.path))
    # Links to one file elsewhere all count: a store of data sets keeps equal files that way.
    return [file for place, file in files.items() if not _links_to_one_of(place, files)]


def _is_data(name: str) -> bool:
    """Spark's rule. `_day=1` is a partition, and Hadoop has yet to finish `a._COPYING_`."""
    is_hidden = name.startswith(".") or (name.startswith("_") and "=" not in name)
    return not is_hidden and not name.endswith("._COPYING_")


def _real_path(fs: Any, path: str) -> str:
    return os.path.realpath(path) if is_local(fs) else path


def _links_to_one_of(place: File, places: dict[File, File]) -> bool:
    if not (is_local(place.fs) and os.path.islink(place.path)):
        return False
    target = File(place.fs, os.path.realpath(place.path))
    # A link that points to itself stays, and fails when it is opened.
    return target in places and os.path.isfile(place.path)


def _walk(fs: Any, entry: Entry, is_recursive: bool, walked: set[str]) -> Iterator[Entry]:
    if not entry.is_folder:
        yield entry
    elif _is_first_visit(fs, entry.path, walked):
        for inner in entries_of(fs, entry.path):
            if _is_data(inner.name) and (is_recursive or not inner.is_folder or "=" in inner.name):
                yield from _walk(fs, inner, is_recursive, walked)


def _is_first_visit(fs: Any, folder: str, visited: set[str]) -> bool:
    count = len(visited)
    visited.add(_real_path(fs, folder))
    return len(visited) > count


def _expand(fs: Any, path: str) -> list[Entry]:
    """A name that exists stands for itself, though it looks like a glob, as `a[1]` does."""
    # But a file called `*.bwz` is one among the matches of that glob.
    if "*" not in path.rpartition("/")[2] and fs.isfile(path):
        return [Entry(path, False)]
    if fs.isdir(path):
        return [Entry(path, True)]
    names = path.split("/")
    first_glob = next((index for index, name in enumerate(names) if is_glob(name)), None)
    if first_glob is None:
        return []
    root = "/".join(names[:first_glob]) or fs.root_marker
    matches = [Entry(root, True)] if fs.isdir(root) else []
    for name in filter(None, names[first_glob:]):
        folders = [match.path for match in matches if match.is_folder]
        matches = list({each for folder in folders for each in _match(fs, folder, name)})
    return matches


def _match(fs: Any, folder: str, glob: str) -> list[Entry]:
    """What one part of a path finds in `folder`."""
    if glob == "**":
        return list(_descend(fs, folder, set()))
    if glob in (".", ".."):
        return [Entry(f"{folder}/{glob}", True)]
    entries = entries_of(fs, folder)
    named = [entry for entry in entries if entry.name == glob]
    if any(entry.is_folder or "*" not in glob for entry in named) or not is_glob(glob):
        return named
    pattern = compile_glob(glob)
    return [
        entry
        for entry in entries
        if entry in named or (pattern.fullmatch(entry.name) and _may_match(entry, glob))
    ]


def _may_match(entry: Entry, glob: str) -> bool:
    """A wildcard finds a hidden folder only if the glob asks for one, as `_batch-*` does."""
    return _is_data(entry.name) or (entry.is_folder and glob.startswith(("_", ".")))


def _descend(fs: Any, folder: str, visited: set[str]) -> Iterator[Entry]:
    """The folder, and all folders in it that are not hidden."""
    if _is_first_visit(fs, folder, visited):
        yield Entry(folder, True)
        for entry in entries_of(fs, folder):
            if entry.is_folder and _is_data(entry.name):
                yield from _descend(fs, entry.path, visited)
