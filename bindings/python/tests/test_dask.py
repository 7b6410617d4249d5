"""The fsspec file system, alone and under Dask."""

import bz2
import io
import pickle
from pathlib import Path

import dask.bytes
import dask.dataframe as dd
import fsspec
import pandas as pd
import pytest
from distributed import Client, LocalCluster

import bwz
from support import BLOCK, SLACK, TEXT, joined, table


def test_it_shows_files_as_their_data(tmp_path: Path) -> None:
    (tmp_path / "a.bwz").write_bytes(packed := joined(TEXT, 1000))
    (tmp_path / "b.bz2").write_bytes(bz2.compress(b"older"))
    (tmp_path / "plain").write_bytes(b"plain text")
    fs, folder = fsspec.url_to_fs(f"bwz::{tmp_path}")
    fs = pickle.loads(pickle.dumps(fs))
    assert fs.info(f"{folder}/a.bwz")["compressed_size"] == len(packed)
    sizes = {Path(info["name"]).name: info["size"] for info in fs.ls(folder)}
    assert sizes == {"a.bwz": len(TEXT), "b.bz2": 5, "plain": None}
    assert fs.glob(f"{folder}/*.bwz") == [f"{folder}/a.bwz"]
    assert fs.cat_file(f"{folder}/a.bwz", -300_000, -5) == TEXT[-300_000:-5]
    assert fs.cat_file(f"{folder}/b.bz2", 2) == b"der"
    with pytest.raises(FileNotFoundError):
        fs.open(f"{folder}/none")
    with pytest.raises(OSError):
        fs.size(f"{folder}/plain")


def test_it_writes_over_any_store() -> None:
    with fsspec.open("bwz::memory://out/a.bwz", "wb", compresslevel=1) as file:
        file.write(TEXT)
    assert fsspec.filesystem("memory").cat("out/a.bwz") == bwz.compress(TEXT, 1)
    assert pd.read_csv("bwz::memory://out/a.bwz").equals(pd.read_csv(io.BytesIO(TEXT)))


def test_readers_of_one_file_in_memory_do_not_move_each_other() -> None:
    fs = fsspec.filesystem("bwz", target_protocol="memory", compresslevel=1)
    fs.pipe_file("shared.bwz", data := table(100_000))
    with fs.open("shared.bwz") as first, fs.open("shared.bwz") as second:
        for start in range(0, len(data), 300_000):
            assert first.read(300_000) == second.read(300_000) == data[start : start + 300_000]


def test_a_failed_transaction_leaves_no_file(tmp_path: Path) -> None:
    fs = fsspec.filesystem("bwz", skip_instance_cache=True)
    with pytest.raises(ZeroDivisionError), fs.transaction:
        fs.pipe_file(f"{tmp_path}/lost.bwz", TEXT)
        raise ZeroDivisionError
    with fs.transaction:
        fs.pipe_file(f"{tmp_path}/kept.bwz", TEXT)
    assert [path.name for path in tmp_path.iterdir()] == ["kept.bwz"]


def test_a_task_reads_the_index_and_its_own_blocks(tmp_path: Path, requests: list[int]) -> None:
    data, path = table(400_000), tmp_path / "big.bwz"
    path.write_bytes(packed := joined(data, 5_000_000))
    _, (tasks,) = dask.bytes.read_bytes(f"bwz::store://{path}", b"\n", blocksize=1_000_000)
    assert len(tasks) == len(data) // 1_000_000
    parts = []
    for task in tasks:
        requests.clear()
        parts.append(task.compute(scheduler="sync"))
        # Dask looks for a line's end at both ends of the range before it reads it.
        assert sum(requests) < (len(parts[-1]) + 6 * BLOCK) * len(packed) / len(data) + SLACK
        assert len(requests) < 40
    assert b"".join(parts) == data


def test_tasks_resolve_far_repeats(tmp_path: Path) -> None:
    (tmp_path / "a.bwz").write_bytes(packed := bwz.compress(TEXT * 3, 1, long=True))
    assert len(packed) < len(TEXT) / 2
    _, (tasks,) = dask.bytes.read_bytes(f"bwz::{tmp_path}/a.bwz", b"\n", blocksize=250_000)
    assert b"".join(task.compute(scheduler="sync") for task in tasks) == TEXT * 3


def test_worker_processes_split_one_file(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    data = table(400_000).replace(b"\n", b"\r\n")
    monkeypatch.chdir(tmp_path)
    Path("flights.csv.bwz").write_bytes(bwz.compress(data[:777]) + bwz.compress(data[777:]))
    loopback = {"host": "127.0.0.1", "dashboard_address": None}
    status = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(
            n_workers=2, threads_per_worker=1, scheduler_kwargs=status, **loopback
        ) as cluster,
        Client(cluster),
    ):
        frame = dd.read_csv("bwz::flights.csv.bwz", blocksize=4_000_000)
        assert frame.npartitions == len(data) // 4_000_000 > 1
        assert frame.compute().to_csv(index=False, lineterminator="\r\n").encode() == data
        frame.to_csv("bwz::copy/*.csv.bwz", index=False)
        assert len(dd.read_csv("bwz::copy/*.csv.bwz", blocksize=2_000_000)) == 400_000
