"""The Spark data source: first its parts alone, then on worker processes."""

import bz2
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyspark
import pytest
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession, functions

import bwz
from spark_support import reader_of, rows_of, writer_of
from support import BLOCK, SLACK, TEXT, flipped, joined, save, table

AWKWARD = b"\xef\xbb\xbf" + TEXT.replace(b"\n", b"\r\n") + b"long" * 200_000 + b"\n\na\rb\xff\nend"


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


def test_tasks_resolve_far_repeats(tmp_path: Path) -> None:
    (path := tmp_path / "a.bwz").write_bytes(bwz.compress(TEXT * 3, 1, long=True))
    reader = reader_of(str(path), partitionBytes="250000")
    assert rows_of(reader, reader.partitions()) == (TEXT * 3).decode().splitlines()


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
    writer = writer_of(tmp_path, overwrite=False)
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


def bytes_of(lines: DataFrame) -> list[bytes]:
    return [bytes(row[0]) for row in lines.selectExpr("binary(value)").collect()]


def test_a_cluster_gives_the_lines_of_sparks_own_reader(
    session: SparkSession, tmp_path: Path
) -> None:
    (tmp_path / "lines.bwz").write_bytes(joined(AWKWARD, 2, 123_456))
    (tmp_path / "lines.txt").write_bytes(AWKWARD)
    reader = session.read.format("bwz").option("partitionBytes", 300_000)
    lines = reader.load(f"{tmp_path}/lines.bwz")
    assert lines.rdd.getNumPartitions() == 5
    assert bytes_of(lines) == bytes_of(session.read.text(f"{tmp_path}/lines.txt"))

    lines.write.format("bwz").mode("append").save(f"{tmp_path}/copy")
    parts = sorted(tmp_path.glob("copy/part-*"))
    copied = b"".join(bwz.decompress(part.read_bytes()) for part in parts)
    assert copied.splitlines() == AWKWARD[3:].splitlines()


def test_a_cluster_picks_the_files_and_obeys_the_options_of_sparks_own_reader(
    session: SparkSession, tmp_path: Path
) -> None:
    names = ["a.1", "b.2", "c.3", "_d.1", ".e.1", "f.1._COPYING_", "g/h.1", "_i/j.1"]
    for name in names:
        text = b"\xef\xbb\xbf" + name.encode() + b";\xe9\r\n;;last"
        save(tmp_path / "text" / name, text)
        save(tmp_path / "bwz" / name, bwz.compress(text))
    for format in ("text", "bwz"):
        save(tmp_path / format / "empty.1", b"")
    for path, options in [
        ("", {"recursiveFileLookup": "true", "pathGlobFilter": "*.{1,2}*", "lineSep": ";"}),
        ("", {"recursiveFileLookup": "false", "wholetext": "true"}),
        ("[^b].?", {}),
    ]:
        ours, theirs = (
            sorted(bytes_of(session.read.load(f"{tmp_path}/{format}/{path}", format, **options)))
            for format in ("bwz", "text")
        )
        assert ours == theirs != []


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
