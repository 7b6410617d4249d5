"""An fsspec file system, used by plain names and without old listings.

In most file systems `rm` and `mv` take a name for a glob, so that to remove a file called `*`
removes its neighbours too. Only the local one takes names as they are.
"""

from __future__ import annotations

import contextlib
import inspect
from glob import has_magic
from typing import Any, NamedTuple

import fsspec
from fsspec.implementations.chained import ChainedFileSystem
from fsspec.implementations.local import LocalFileSystem

from ..fsspec import BWZFileSystem


class Entry(NamedTuple):
    path: str
    is_folder: bool

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]


def resolve(url: str) -> tuple[Any, str]:
    """The file system that has the compressed bytes, and the path in it."""
    fs, path = _url_to_fs(url)
    if isinstance(fs, BWZFileSystem):
        fs, path = fs.fs, fs._strip_protocol(path)
    forget_listings(fs)
    return fs, path


def _url_to_fs(url: str) -> tuple[Any, str]:
    """fsspec takes every "::" for a link of a chain, and so the folder `run::2` for `run`."""
    layer, _, rest = url.partition("::")
    if "::" in url and _is_layer(layer):
        if "::" in rest and not _is_layer(rest.partition("::")[0]):
            raise ValueError(f'{url} has "::" both in a chain and in a name')
    elif "::" in url:
        kind = fsspec.get_filesystem_class(fsspec.core.split_protocol(url)[0] or "file")
        fs = kind(**kind._get_kwargs_from_urls(url))
        return fs, fs._strip_protocol(url)
    fs, path = fsspec.url_to_fs(url)
    return fs, path


def _is_layer(part: str) -> bool:
    """Whether it names a file system that lies on another, as `simplecache` and `zip://a` do."""
    protocol = part.partition("://")[0]
    if protocol not in {*fsspec.available_protocols(), *fsspec.registry}:
        return False
    kind = fsspec.get_filesystem_class(protocol)
    return (
        issubclass(kind, ChainedFileSystem) or "fo" in inspect.signature(kind.__init__).parameters
    )


def forget_listings(fs: Any) -> None:
    """Spark keeps its Python processes from job to job, and fsspec its listings in them."""
    while isinstance(fs, fsspec.AbstractFileSystem):
        fs.invalidate_cache()
        fs.dircache.clear()
        fs = vars(fs).get("fs")


def is_local(fs: Any) -> bool:
    return isinstance(fs, LocalFileSystem)


def entries_of(fs: Any, folder: str) -> list[Entry]:
    """By name. A link to a folder is a folder."""
    entries = []
    for info in fs.ls(folder, detail=True):
        path = info["name"].rstrip("/")
        # A store may list the folder's own marker.
        if path.strip("/") != folder.strip("/"):
            is_folder = info["type"] == "directory" or (info["type"] != "file" and fs.isdir(path))
            entries.append(Entry(path, is_folder))
    return sorted(entries)


def move(fs: Any, source: str, target: str) -> None:
    if is_local(fs) or not (has_magic(source) or has_magic(target)):
        fs.mv(source, target)
    else:
        fs.cp_file(source, target)
        fs.rm_file(source)


def remove(fs: Any, path: str) -> None:
    """A file, a link, or a folder with all in it, if it is there."""
    with contextlib.suppress(FileNotFoundError):
        if is_local(fs) or not has_magic(path):
            fs.rm(path, recursive=True)
        else:
            _remove_one_by_one(fs, path)


def _remove_one_by_one(fs: Any, path: str) -> None:
    # A link is not followed: what it points to is not in the folder.
    for info in fs.ls(fs._parent(path), detail=True):
        if info["name"].rstrip("/") == path:
            _remove_listed(fs, info)


def _remove_listed(fs: Any, info: dict[str, Any]) -> None:
    path = info["name"].rstrip("/")
    if info["type"] != "directory" or info.get("islink"):
        fs.rm_file(info["name"])
        return
    for inner in fs.ls(path, detail=True):
        if inner["type"] != "directory" or inner["name"].strip("/") != path.strip("/"):
            _remove_listed(fs, inner)
    # In an object store, a folder goes with its last file.
    fs.invalidate_cache()
    if fs.isdir(path):
        fs.rmdir(path)
