"""The Spark data source, driven as Spark would drive it, but in this process."""

from typing import Any

import pyarrow as pa

from bwz.spark import BWZDataSource


def reader_of(path: object, **options: str) -> Any:
    source = BWZDataSource({"path": str(path), **options})
    return source.reader(source.schema())


def writer_of(path: object, overwrite: bool, **options: str) -> Any:
    source = BWZDataSource({"path": str(path), **options})
    return source.writer(source.schema(), overwrite)


def rows_of(reader: Any, partitions: list[Any]) -> list[str]:
    batches = [batch for partition in partitions for batch in reader.read(partition)]
    return [row for batch in batches for row in batch["value"].to_pylist()]


def load(path: object, **options: str) -> list[str]:
    reader = reader_of(path, **options)
    return rows_of(reader, reader.partitions())


def stage(writer: Any, *rows: str) -> list[Any]:
    """Writes a part for each row, and returns the messages to commit."""
    return [writer.write(iter([pa.record_batch({"value": [row]})])) for row in rows]
