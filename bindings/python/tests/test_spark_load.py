"""Which files a load reads, and what its options do."""

import json
from pathlib import Path
from typing import Any

import pytest

import bwz
from spark_support import load, reader_of, rows_of
from support import TEXT, flipped, joined, save

pytestmark = pytest.mark.usefixtures("in_tmp_path")

DATA = ["a.log", "b.old", "day=1/c.log", "deep/er/d.log", "deep/f.log"]
HIDDEN = [".g.log", "_h.log", "i.log._COPYING_", "_job-1/j.log", "deep/.git/er/k.log"]


def make(folder: str, *names: str) -> None:
    """Each file holds its name."""
    for name in names:
        save(Path(folder, name), bwz.compress(name.encode()))


@pytest.mark.parametrize(
    ("path", "expected"),
    [
        ("in", DATA),
        ("in/", DATA),
        ("in/*", DATA),
        ("in/**", DATA),
        ("in/**/*", DATA),
        ("in/**/**", DATA),
        ("in/**/*.log*", [name for name in DATA if name != "b.old"]),
        ("in/*/*.log", ["day=1/c.log", "deep/f.log"]),
        ("in/**/er/*", ["deep/er/d.log"]),
        ("in/*/er", ["deep/er/d.log"]),
        ("in/d*/../a.log", ["a.log"]),
        ("in/{b,a,b}.???", ["a.log", "b.old"]),
        ("in/[^a].*", ["b.old"]),
        ("in/[!b-z].*", ["a.log"]),
        ("in/_h.log", ["_h.log"]),
        ("in/_job-1/*", ["_job-1/j.log"]),
        ("in/_job-*/*", ["_job-1/j.log"]),
    ],
)
def test_each_file_that_is_not_hidden_is_read_once(
    bucket: Any, path: str, expected: list[str]
) -> None:
    make("in", *DATA, *HIDDEN)
    assert load(path) == load(f"bwz://{path}") == expected
    bucket.pipe({f"in/{name}": bwz.compress(name.encode()) for name in DATA + HIDDEN})
    if ".." not in path:
        assert load(f"bucket://{path}") == expected


def test_paths_that_overlap_give_each_file_once() -> None:
    make("in", *DATA)
    paths = ["in/deep", "in", "./in/a.log", "in/deep/../b.old", "in/*.log", "in"]
    assert load("", paths=json.dumps(paths)) == DATA[3:] + DATA[:3]


def test_links_neither_repeat_rows_nor_drop_them() -> None:
    make("in", "2026/a")
    make("elsewhere", "blob", "folder/b")
    for link, target in [
        ("2026/loop", ".."),
        ("current", "2026/a"),
        ("latest", "2026"),
        ("more", "../elsewhere/folder"),
        ("x", "../elsewhere/blob"),
        ("y", "../elsewhere/blob"),
    ]:
        Path("in", link).symlink_to(target)
    for path in ("in", "in/*", "in/**", "in/**/*"):
        assert load(path) == ["2026/a", "folder/b", "blob", "blob"]
    Path("in/z").symlink_to("nowhere")
    with pytest.raises(FileNotFoundError, match="in/z"):
        load("in")


def test_a_name_that_exists_is_no_glob() -> None:
    make("run[1]", "a", "b{", "*")
    make("run1", "other")
    assert load("run[1]") == load("run[1]/*") == ["*", "a", "b{"]
    assert load("run[1]/b{") == ["b{"]
    assert load(r"run[1]/\*") == ["*"]
    with pytest.raises(ValueError, match="open brace"):
        load("run1/{a")


def test_a_folder_that_cannot_be_listed_fails_the_load(
    bucket: Any, monkeypatch: pytest.MonkeyPatch
) -> None:
    bucket.pipe({f"in/{name}/a": bwz.compress(b"row") for name in ("open", "shut")})
    ls = bucket.ls

    def refusing(path: str, **options: Any) -> Any:
        if path.endswith("shut"):
            raise PermissionError(path)
        return ls(path, **options)

    monkeypatch.setattr(bucket, "ls", refusing)
    for path in ("in", "in/*/a", "in/**/a"):
        with pytest.raises(PermissionError):
            load(f"bucket://{path}", ignoreCorruptFiles="true")


@pytest.mark.parametrize("path", ["in", "in/*", "in/**"])
def test_each_load_sees_the_files_of_that_moment(bucket: Any, path: str) -> None:
    bucket.pipe({"in/a": bwz.compress(b"a"), "in/sub/b": bwz.compress(b"b")})
    assert load(f"bucket://{path}") == ["a", "b"]
    del bucket.store["/in/a"]
    bucket.pipe({"in/c": bwz.compress(b"c"), "in/sub/d": bwz.compress(b"d")})
    assert load(f"bucket://{path}") == ["c", "b", "d"]


@pytest.mark.parametrize("options", [{}, {"wholetext": "true"}, {"lineSep": ";"}])
def test_a_file_of_no_bytes_has_no_rows(options: dict[str, str]) -> None:
    make("in", "full")
    Path("in/empty").touch()
    assert load("in", **options) == load("in/*", **options) == ["full"]
    assert load("in/empty", **options) == []


def test_options_choose_files() -> None:
    make("in", *DATA, *HIDDEN)
    assert load("in", pathGlobFilter="[ad].log") == ["a.log", "deep/er/d.log"]
    assert load("in/*.*", pathglobfilter="*.{old,new}") == ["b.old"]
    assert load("in/a.log", pathGlobFilter="*.old") == []
    assert load("in", recursiveFileLookup="False") == DATA[:3]
    assert load("in", recursiveFileLookup="true", encoding="UTF-8", ownOption="x") == DATA


def test_options_divide_a_file_into_rows() -> None:
    save(Path("a"), bwz.compress(b"one;\r\ntwo;three\n"))
    assert load("a", lineSep=";", partitionBytes="2") == ["one", "\r\ntwo", "three\n"]
    assert load("a", lineSep="\n") == ["one;\r", "two;three"]
    assert load("a", wholetext="true", partitionBytes="2") == ["one;\r\ntwo;three\n"]


def test_faults_are_ignored_only_on_request() -> None:
    make("in", "a", "gone", "z")
    strict, lenient = reader_of("in"), reader_of("in", ignoreMissingFiles="true")
    partitions = strict.partitions()
    Path("in/gone").unlink()
    assert rows_of(lenient, partitions) == ["a", "z"]
    for reader in (strict, reader_of("in", ignoreCorruptFiles="true")):
        with pytest.raises(FileNotFoundError, match="gone"):
            rows_of(reader, partitions)

    for bad in (b"plain text", joined(TEXT)[:50], flipped(joined(TEXT), 50)):
        save(Path("in/bad"), bad)
        assert load("in", ignoreCorruptFiles="true") == ["a", "z"]
        with pytest.raises((EOFError, OSError), match="bad"):
            load("in", ignoreMissingFiles="true")


@pytest.mark.parametrize("options", [{}, {"lineSep": "\n"}])
def test_every_row_before_an_ignored_fault_comes_out(options: dict[str, str]) -> None:
    rows = [str(number) for number in range(1000)]
    packed = bwz.compress("".join(f"{row}\n" for row in rows).encode())
    for bad in (packed[:-5], packed + flipped(packed, 50)):
        save(Path("in/bad"), bad)
        assert load("in", ignoreCorruptFiles="true", **options) == rows
        with pytest.raises((EOFError, OSError), match="bad"):
            load("in", **options)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("basePath", "in"),
        ("encoding", "latin1"),
        ("lineSep", ""),
        ("modifiedAfter", "2026-01-01T00:00:00"),
        ("modifiedBefore", "2026-01-01T00:00:00"),
        ("wholetext", "yes"),
    ],
)
def test_an_option_that_is_not_obeyed_is_refused(name: str, value: str) -> None:
    with pytest.raises(ValueError, match=name):
        reader_of("in", **{name.upper(): value})
