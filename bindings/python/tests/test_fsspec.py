"""Paths in the fsspec file system, and the compression."""

import bz2
import os
import zipfile
from pathlib import Path
from typing import Any

import dask.bag
import dask.dataframe as dd
import fsspec
import pytest

import bwz.fsspec
from support import TEXT, flipped, save

pytestmark = pytest.mark.usefixtures("in_tmp_path", "restored_compressions")


def tree() -> list[str]:
    return sorted(str(path) for path in Path().rglob("*") if path.is_file())


@pytest.mark.parametrize("prefix", ["", "./", "bwz://", "bwz::", "bwz://{here}/"])
@pytest.mark.parametrize("method", ["copy", "get", "put"])
@pytest.mark.parametrize(
    ("source", "target"),
    [("src", "new"), ("src", "old"), ("src/", "old"), ("src/*", "old/"), ("src/a", "old/")],
)
def test_folders_are_copied_as_in_the_local_file_system(
    tmp_path: Path, prefix: str, method: str, source: str, target: str
) -> None:
    trees = []
    for protocol in ("file", "bwz"):
        for name in ("src/a", "src/sub/b", "old/c"):
            save(tmp_path / protocol / name, bwz.compress(b"data"))
        os.chdir(tmp_path / protocol)
        start = prefix.format(here=Path.cwd()) if protocol == "bwz" else ""
        paths = (start * (method != "put") + source, start * (method != "get") + target)
        getattr(fsspec.filesystem(protocol), method)(*paths, recursive=True)
        trees.append(tree())
    assert trees[0] == trees[1]
    assert len(trees[0]) > 3


@pytest.mark.parametrize("prefix", ["", "bwz://"])
def test_every_method_takes_a_relative_path(tmp_path: Path, prefix: str) -> None:
    fs = fsspec.filesystem("bwz")
    fs.makedirs(f"{prefix}src/sub")
    fs.pipe({f"{prefix}src/a": b"one", f"{prefix}src/sub/b": b"three"})
    a, b = f"{tmp_path}/src/a", f"{tmp_path}/src/sub/b"
    assert fs.isdir(f"{prefix}src") and fs.isfile(f"{prefix}src/a") and fs.exists(f"{prefix}src")
    assert fs.cat(f"{prefix}src/a") == b"one"
    assert fs.cat(f"{prefix}src/*/b") == {b: b"three"}
    assert fs.du(f"{prefix}src", total=False) == {a: 3, b: 5}
    assert fs.glob(f"{prefix}src/*/") == [f"{tmp_path}/src/sub"]
    assert next(fs.walk(f"{prefix}src")) == (f"{tmp_path}/src", ["sub"], ["a"])
    assert dict(fs.get_mapper(f"{prefix}src")) == {"a": b"one", "sub/b": b"three"}
    fs.mv(f"{prefix}src/sub", f"{prefix}moved", recursive=True)
    fs.rm([f"{prefix}src/a"])
    assert tree() == ["moved/b"]


@pytest.mark.parametrize("store", ["file", "bucket"])
@pytest.mark.parametrize("chain", ["bwz::", ""])
@pytest.mark.parametrize(("name", "module"), [("log.1", bz2), ("log.bwz", bz2), ("log.bz2", bwz)])
def test_appending_keeps_the_format_of_the_file(
    bucket: Any, store: str, chain: str, name: str, module: Any
) -> None:
    bwz.fsspec.register()
    fs, old = fsspec.filesystem(store), module.compress(b"old")
    fs.pipe_file(name, old)
    with fsspec.open(f"{chain}{store}://{name}", "ab", None if chain else "bwz") as file:
        file.write(b"new")
    assert fs.cat_file(name)[len(old) :][:3] == old[:3]
    assert bwz.decompress(fs.cat_file(name)) == b"oldnew"


@pytest.mark.parametrize("url", ["a.bwz", "A.BWZ", "bwz::a.bwz", "bwz://a.bwz"])
def test_the_compression_is_inferred_and_applied_once(url: str) -> None:
    bwz.fsspec.register()
    bwz.fsspec.register()
    with fsspec.open(url, "wt", compression="infer") as file:
        file.write(TEXT.decode())
    assert Path(*tree()).read_bytes() == bwz.compress(TEXT)
    with fsspec.open(url, compression="infer") as file:
        assert file.read(9) == TEXT[:9]
        file.seek(300_000)
        assert file.read() == TEXT[300_000:]


def test_the_compression_closes_its_file_and_checks_the_whole_stream() -> None:
    bwz.fsspec.register()
    fs = fsspec.filesystem("file")
    with fs.open("a.bwz", "wb", compression="infer") as file:
        file.write(b"short")
    assert Path("a.bwz").read_bytes() == bwz.compress(b"short")
    Path("a.bwz").write_bytes(flipped(bwz.compress(TEXT), -3))
    with fs.open("a.bwz", compression="infer") as file, pytest.raises(OSError):
        file.read()


def test_dask_splits_a_file_with_or_without_the_compression() -> None:
    Path("a.csv.bwz").write_bytes(bwz.compress(TEXT, 1))
    lines = TEXT.decode().splitlines(keepends=True)
    for options in ({}, {"compression": None}):
        assert dd.read_csv("bwz::a.csv.bwz", blocksize=100_000, **options).npartitions > 1
        bag = dask.bag.read_text("bwz::a.csv.bwz", blocksize=100_000, **options)
        assert bag.compute(scheduler="sync") == lines
        bwz.fsspec.register()
    for url in ("a.csv.bwz", "bwz::a.csv.bwz"):
        assert len(dd.read_csv(url, blocksize=None)) == len(lines) - 1


def test_it_takes_any_place_in_a_chain() -> None:
    with zipfile.ZipFile("all.zip", "w") as archive:
        archive.writestr("in/a.bwz", bwz.compress(TEXT))
    save(Path("in/a.bwz"), bwz.compress(TEXT))
    for url in ("bwz::zip://in/*::all.zip", "simplecache::bwz::in/*", "bwz::simplecache::in/*"):
        with fsspec.open_files(url) as (file,):
            assert file.read() == TEXT
    with fsspec.open_files("bwz::simplecache::memory://cached/*.bwz", "wb") as (file,):
        file.write(TEXT)
    assert fsspec.filesystem("memory").cat_file("cached/0.bwz") == bwz.compress(TEXT)
