"""The Spark data source: first its parts alone, then on worker processes."""

import bz2
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyspark
import pytest
from pyspark.errors import PySparkException
from pyspark.sql import SparkSession, functions

import bwz
from bwz.spark import BWZDataSource
from support import BLOCK, SLACK, TEXT, flipped, joined, table

AWKWARD = b"\xef\xbb\xbf" + TEXT.replace(b"\n", b"\r\n") + b"long" * 200_000 + b"\n\na\rb\xff\nend"


def reader_of(path: object, **options: str) -> Any:
    source = BWZDataSource({"path": str(path), **options})
    return source.reader(source.schema())


def rows_of(reader: Any, partitions: list[Any]) -> list[str]:
    batches = [batch for partition in partitions for batch in reader.read(partition)]
    return [row for batch in batches for row in batch["value"].to_pylist()]


def test_a_task_reads_the_index_and_its_own_blocks(tmp_path: Path, requests: list[int]) -> None:
    data, path = table(400_000), tmp_path / "big.bwz"
    path.write_bytes(packed := joined(data, 5_000_000))
    reader, rows = reader_of(f"store://{path}", partitionBytes="1000000"), []
    partitions = reader.partitions()
    assert len(partitions) == -(-len(data) // 1_000_000)
    assert sum(requests) < 50_000
    for partition in partitions:
        requests.clear()
        rows += rows_of(reader, [partition])
        assert sum(requests) < (1_000_000 + 2 * BLOCK) * len(packed) / len(data) + SLACK
    assert rows == data.decode().splitlines()


def test_a_path_is_a_file_a_folder_or_a_glob(tmp_path: Path) -> None:
    for name in ("b.bwz", "a[1].bwz", "day=1/c.bwz", "_temporary/d.bwz", ".e.bwz"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_bytes(bwz.compress(name.encode()))
    (tmp_path / "_SUCCESS").touch()
    (tmp_path / "empty.bwz").write_bytes(bwz.compress(b""))
    (tmp_path / "old.bz2").write_bytes(bz2.compress(b"old\n"))
    everything = ["a[1].bwz", "b.bwz", "day=1/c.bwz", "old"]
    for path, expected in [
        ("", everything),
        ("*", everything),
        ("*.bwz", everything[:2]),
        ("a[1].bwz", everything[:1]),
    ]:
        reader = reader_of(tmp_path / path)
        assert rows_of(reader, reader.partitions()) == expected
    for path in ("none", "*.xz"):
        with pytest.raises(FileNotFoundError):
            reader_of(tmp_path / path).partitions()


def test_faults_name_their_file(tmp_path: Path) -> None:
    (tmp_path / "cut.bwz").write_bytes(joined(TEXT)[:-1])
    with pytest.raises(EOFError, match=r"cut\.bwz"):
        reader_of(tmp_path).partitions()
    (tmp_path / "cut.bwz").write_bytes(flipped(joined(TEXT), 5000))
    with pytest.raises(OSError, match=r"cut\.bwz"):
        rows_of(reader := reader_of(tmp_path), reader.partitions())
    for size in ("0", "-1", "lots"):
        with pytest.raises(ValueError, match="partitionBytes"):
            reader_of(tmp_path, partitionBytes=size)


def test_only_the_attempts_that_succeed_leave_parts(tmp_path: Path) -> None:
    source = BWZDataSource({"path": str(tmp_path)})
    writer = source.writer(source.schema(), overwrite=False)
    batch = pa.record_batch([pa.array(["x", "a", None, "é"])[1:]], names=["value"])

    def failing() -> Iterator[pa.RecordBatch]:
        yield batch
        raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        writer.write(failing())
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    writer.write(iter([batch]))
    writer.commit([writer.write(iter([batch, batch[:0], batch]))])
    success, part = sorted(tmp_path.iterdir())
    assert success.name == "_SUCCESS"
    assert bwz.decompress(part.read_bytes()).decode() == "a\n\né\n" * 2


@pytest.fixture(scope="module")
def session(tmp_path_factory: pytest.TempPathFactory) -> Iterator[SparkSession]:
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        session = (
            SparkSession.builder.master("local-cluster[2,1,1024]")
            .config("spark.ui.enabled", "false")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.sql.warehouse.dir", str(tmp_path_factory.mktemp("warehouse")))
            .getOrCreate()
        )
        bwz.spark.register(session)
        yield session
        session.stop()


def test_a_cluster_gives_the_lines_of_sparks_own_reader(
    session: SparkSession, tmp_path: Path
) -> None:
    (tmp_path / "lines.bwz").write_bytes(joined(AWKWARD, 2, 123_456))
    (tmp_path / "lines.txt").write_bytes(AWKWARD)
    reader = session.read.format("bwz").option("partitionBytes", 300_000)
    lines = reader.load(f"{tmp_path}/lines.bwz")
    assert lines.rdd.getNumPartitions() == 5
    assert lines.collect() == session.read.text(f"{tmp_path}/lines.txt").collect()


def test_a_cluster_writes_all_parts_or_none(session: SparkSession, tmp_path: Path) -> None:
    numbers = session.range(0, 3000, numPartitions=3)
    rows = numbers.where("id >= 1000").selectExpr("string(id)")
    (tmp_path / "old.bwz").write_bytes(bwz.compress(b"old"))
    fails = functions.when(numbers.id == 2500, functions.raise_error("on purpose")).otherwise("x")
    with pytest.raises(PySparkException, match="on purpose"):
        numbers.select(fails).write.format("bwz").mode("overwrite").save(str(tmp_path))
    assert [path.name for path in tmp_path.iterdir()] == ["old.bwz"]

    rows.write.format("bwz").mode("overwrite").save(str(tmp_path))
    assert [path.name[:10] for path in sorted(tmp_path.iterdir())] == [
        "_SUCCESS",
        *(f"part-0000{number}" for number in range(3)),
    ]
    lines = session.read.format("bwz").load(str(tmp_path)).collect()
    assert [line.value for line in lines] == [str(number) for number in range(1000, 3000)]
