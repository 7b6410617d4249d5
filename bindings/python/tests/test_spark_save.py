"""What a save leaves in its folder, and beside it."""

from pathlib import Path
from typing import Any

import pytest

import bwz
from spark_support import load, stage, writer_of
from support import save

pytestmark = pytest.mark.usefixtures("in_tmp_path")

OLD = bwz.compress(b"old")
GLOBS = [
    "*",
    "**",
    "*.bwz",
    "part-?????-*",
    "[a-z]*",
    "a[1]",
    "x[/y",
    "*/*",
    "sub/*",
    "sub[1]/in/a",
]


def overwrite(url: str, *rows: str, **options: str) -> None:
    writer = writer_of(url, True, **options)
    writer.commit(stage(writer, *rows))


@pytest.mark.parametrize("name", GLOBS)
def test_overwrite_removes_old_files_by_their_plain_names(bucket: Any, name: str) -> None:
    bucket.pipe_file(f"out/{name}", OLD)
    save(Path("out", name), OLD)
    for url in ("bucket://out", "out"):
        overwrite(url, "new")
        assert load(url) == ["new"]
    assert len(bucket.ls("out")) == len(list(Path("out").iterdir())) == 2


@pytest.mark.parametrize("folder", ["out[1]", "out?", "out*"])
def test_a_folders_name_is_no_glob(bucket: Any, folder: str) -> None:
    neighbours = {"/out1/a": OLD, "/out1/sub/b": OLD}
    bucket.pipe({**neighbours, f"{folder}/a": OLD, f"{folder}/sub/b": OLD})
    overwrite(f"bucket://{folder}", "new")
    assert load(f"bucket://{folder}") == ["new"]
    writer = writer_of(f"bucket://{folder}", False)
    writer.abort(stage(writer, "lost"))
    assert {name: bucket.cat_file(name) for name in bucket.find("out1")} == neighbours
    assert len(bucket.ls(folder)) == len(bucket.find(folder)) == 2


@pytest.mark.parametrize("start", ["", "file://", "bucket://"])
def test_two_colons_in_a_name_are_no_chain(bucket: Any, start: str) -> None:
    run = f"{start}{Path.cwd()}/run"
    overwrite(run, "old")
    overwrite(f"{run}::2", "new")
    assert (load(run), load(f"{run}::2"), load(f"bwz::{run}")) == (["old"], ["new"], ["old"])
    with pytest.raises(ValueError, match="in a name"):
        overwrite(f"bwz::{run}::2", "lost")


def test_overwrite_follows_no_link() -> None:
    save(Path("kept/a"), OLD)
    Path("out/sub").mkdir(parents=True)
    Path("out/link").symlink_to("../kept")
    Path("out/sub/link").symlink_to("../../kept")
    overwrite("out", "new")
    assert (load("out"), load("kept")) == (["new"], ["old"])


def test_overwrite_sees_files_that_came_after_its_last_listing(bucket: Any) -> None:
    writer = writer_of("bucket://out", True)
    parts = stage(writer, "new")
    bucket.ls("out")
    bucket.pipe_file("out/late", OLD)
    writer.commit(parts)
    assert load("bucket://out") == ["new"]


def test_a_commit_that_fails_leaves_only_the_old_rows() -> None:
    save(Path("out/a"), OLD)
    writer = writer_of("out", True)
    first, second = stage(writer, "one", "two")
    second.name = "no such folder/part"
    with pytest.raises(FileNotFoundError):
        writer.commit([first, second])
    writer.abort([first, second])
    assert [path.name for path in Path("out").iterdir()] == ["a"]


def test_a_second_commit_takes_nothing_back() -> None:
    writer = writer_of("out", True)
    writer.commit(parts := stage(writer, "new"))
    with pytest.raises(FileNotFoundError):
        writer.commit(parts)
    writer.abort(parts)
    assert load("out") == ["new"]


@pytest.mark.parametrize("url", ["out", "bwz::out/", "bwz://out"])
def test_parts_are_compressed_once_and_with_the_separator(url: str) -> None:
    overwrite(url, "row", lineSep="\r\n", compresslevel="3")
    (part,) = Path("out").glob("part-*")
    assert part.read_bytes() == bwz.compress(b"row\r\n", 3)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("compression", "gzip"),
        ("compresslevel", "10"),
        ("encoding", "utf-16"),
        ("maxRecordsPerFile", "5"),
        ("partitionOverwriteMode", "dynamic"),
    ],
)
def test_an_option_that_is_not_obeyed_is_refused(name: str, value: str) -> None:
    with pytest.raises(ValueError, match=name):
        writer_of("out", True, **{name: value})
    assert not Path("out").exists()


def test_an_empty_path_is_not_the_current_folder() -> None:
    for options in ({}, {"paths": '[""]'}):
        with pytest.raises(ValueError, match="needs a path"):
            writer_of("", True, **options)
