"""A Spark data source for compressed lines of text, like Spark's own "text".

bwz.spark.register(session)
lines = session.read.format("bwz").option("partitionBytes", 3_000_000).load(path)
lines.write.format("bwz").mode("overwrite").save(folder)
"""

from __future__ import annotations

import contextlib
import json
import uuid
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import fsspec
import pyarrow as pa
import pyarrow.compute as pc
from pyspark import TaskContext
from pyspark.sql import SparkSession
from pyspark.sql.datasource import (
    DataSource,
    DataSourceArrowWriter,
    DataSourceReader,
    InputPartition,
    WriterCommitMessage,
)
from pyspark.sql.types import StringType, StructField, StructType

from ._lines import read_lines
from ._memory import BWZCompressor
from ._source import BZ2_MAGIC
from .fsspec import BWZFileSystem

__all__ = ["BWZDataSource", "register"]

_DEFAULT_PARTITION_BYTES = 128 << 20


def register(session: SparkSession) -> None:
    """Makes the format "bwz" known to `session`. Its workers need this package too."""
    session.dataSource.register(BWZDataSource)


class BWZDataSource(DataSource):
    """Options: `partitionBytes` to read; `compresslevel`, `extreme` and `parity` to write."""

    @classmethod
    def name(cls) -> str:
        return "bwz"

    def schema(self) -> StructType:
        return StructType([StructField("value", StringType())])

    def reader(self, schema: StructType) -> _Reader:
        partition_bytes = _number(self.options, "partitionBytes", _DEFAULT_PARTITION_BYTES)
        if partition_bytes == 0:
            raise ValueError("the option partitionBytes must be at least 1")
        return _Reader(self._paths(), _only_column(schema), partition_bytes)

    def writer(self, schema: StructType, overwrite: bool) -> _Writer:
        _only_column(schema)
        extreme = self.options.get("extreme", "false").lower()
        if extreme not in ("true", "false"):
            raise ValueError(f"the option extreme must be true or false, not {extreme!r}")
        options = {
            "compresslevel": _number(self.options, "compresslevel", 9),
            "extreme": extreme == "true",
            "parity": _number(self.options, "parity", 0),
        }
        return _Writer(self._paths()[0], overwrite, options)

    def _paths(self) -> list[str]:
        paths: list[str] = json.loads(self.options.get("paths", "[]"))
        if path := self.options.get("path"):
            paths.append(path)
        if not paths:
            raise ValueError("the bwz format needs a path")
        return paths


def _number(options: Mapping[str, str], name: str, default: int) -> int:
    text = options.get(name, str(default))
    if not text.isdecimal():
        raise ValueError(f"the option {name} must be a whole number, not {text!r}")
    return int(text)


def _only_column(schema: StructType) -> StructField:
    if len(schema) != 1 or not isinstance(schema[0].dataType, StringType):
        raise ValueError(f"the bwz format has one column, of strings, not {schema.simpleString()}")
    return schema[0]


@contextlib.contextmanager
def _naming(path: str) -> Iterator[None]:
    """Among thousands of files, a fault must say which has it."""
    try:
        yield
    except EOFError as error:
        raise EOFError(f"{path}: {error}") from error
    except OSError as error:
        raise OSError(f"{path}: {error}") from error


@dataclass
class _Range(InputPartition):
    """Original bytes of one file."""

    fs: Any
    path: str
    start: int
    end: int | None


class _Reader(DataSourceReader):
    def __init__(self, urls: list[str], column: StructField, partition_bytes: int) -> None:
        self._urls = urls
        self._schema = pa.schema([pa.field(column.name, pa.string(), column.nullable)])
        self._partition_bytes = partition_bytes

    def partitions(self) -> list[InputPartition]:
        files = [file for url in self._urls for file in _files(url)]
        # Each file takes a few requests, and a store is slow to answer.
        with ThreadPoolExecutor(16) as pool:
            return [each for ranges in pool.map(self._split, files) for each in ranges]

    def _split(self, file: tuple[Any, str]) -> list[_Range]:
        fs, path = file
        with _naming(path):
            with fs.open(path, cache_type="none") as packed:
                if packed.read(len(BZ2_MAGIC)) == BZ2_MAGIC:
                    return [_Range(fs, path, 0, None)]
            size, step = BWZFileSystem(fs=fs).size(path), self._partition_bytes
        return [_Range(fs, path, start, min(start + step, size)) for start in range(0, size, step)]

    def read(self, partition: InputPartition | None) -> Iterator[pa.RecordBatch]:
        # With nothing to read, Spark still runs one task.
        if not isinstance(partition, _Range):
            return
        with _naming(partition.path), BWZFileSystem(fs=partition.fs).open(partition.path) as file:
            for chunk in read_lines(file, partition.start, partition.end):
                yield pa.record_batch([_split_lines(chunk)], schema=self._schema)


def _files(url: str) -> list[tuple[Any, str]]:
    """By name. As in Spark, a folder's or a glob's names that start with _ or . are passed over."""
    fs, path = fsspec.url_to_fs(url)
    if fs.isfile(path):
        return [(fs, path)]
    matches = [path] if fs.isdir(path) else [name for name in fs.glob(path) if _is_data(name)]
    if not matches:
        raise FileNotFoundError(f"no file matches {url}")
    names = [name for match in sorted(matches) for name in _walk(fs, match)]
    return [(fs, name) for name in names]


def _walk(fs: Any, path: str) -> Iterator[str]:
    if not fs.isdir(path):
        yield path
        return
    for entry in sorted(fs.ls(path, detail=True), key=lambda entry: entry["name"]):
        name = entry["name"].rstrip("/")
        if _is_data(name) and name != path.rstrip("/"):
            yield from [name] if entry["type"] == "file" else _walk(fs, name)


def _is_data(path: str) -> bool:
    name = path.rpartition("/")[2]
    return not name.startswith(".") and (not name.startswith("_") or "=" in name)


def _split_lines(chunk: bytes) -> pa.Array:
    try:
        text = pa.array([chunk], pa.binary()).cast(pa.string())
    except pa.ArrowInvalid:
        text = pa.array([chunk.decode(errors="replace")], pa.string())
    return pc.split_pattern(text, "\n").values


def _join_lines(column: pa.Array) -> pa.Buffer:
    """Each row and an LF. A null is an empty line."""
    empty, newline = (pa.scalar(text, pa.large_string()) for text in ("", "\n"))
    rows = column.cast(pa.large_string()).fill_null(empty)
    lines = pa.LargeListArray.from_arrays(
        [0, len(rows) + 1], pa.concat_arrays([rows, pa.repeat(empty, 1)])
    )
    return pc.binary_join(lines, newline)[0].as_buffer()


@dataclass
class _Part(WriterCommitMessage):
    staged: str
    name: str


class _Writer(DataSourceArrowWriter):
    """Tasks write into a hidden folder. Only a job whose tasks all succeed moves its parts out."""

    def __init__(self, url: str, overwrite: bool, options: dict[str, Any]) -> None:
        BWZCompressor(**options)  # Bad options fail here, and not in every task.
        self._fs, self._folder = fsspec.url_to_fs(url)
        if self._fs.isfile(self._folder):
            raise NotADirectoryError(f"{url} is a file, and the parts need a folder")
        self._overwrite, self._options = overwrite, options
        self._job = uuid.uuid4().hex
        self._staging = f"{self._folder}/_temporary-{self._job}"
        # Tasks do not make it, so one that outlives an abort cannot bring it back.
        self._fs.makedirs(self._staging, exist_ok=True)

    def write(self, iterator: Iterator[pa.RecordBatch]) -> _Part:
        context = TaskContext.get()
        number = context.partitionId() if context else 0
        # Two attempts at one partition can run at once.
        staged = f"{self._staging}/{uuid.uuid4().hex}"
        try:
            with BWZFileSystem(fs=self._fs, **self._options).open(staged, "wb") as file:
                for batch in iterator:
                    file.write(_join_lines(batch.column(0)))
        except BaseException:
            with contextlib.suppress(OSError):
                self._fs.rm_file(staged)
            raise
        return _Part(staged, f"part-{number:05}-{self._job}.txt.bwz")

    def commit(self, messages: Sequence[WriterCommitMessage | None]) -> None:
        self._fs.invalidate_cache()
        old = self._fs.ls(self._folder, detail=False) if self._overwrite else []
        for part in _parts(messages):
            self._fs.mv(part.staged, f"{self._folder}/{part.name}")
        # The old data goes only now that the new is in place.
        for path in old:
            if path.rstrip("/") not in (self._folder, self._staging):
                self._fs.rm(path, recursive=True)
        self._remove_staging()
        self._fs.pipe_file(f"{self._folder}/_SUCCESS", b"")

    def abort(self, messages: Sequence[WriterCommitMessage | None]) -> None:
        self._remove_staging()

    def _remove_staging(self) -> None:
        with contextlib.suppress(FileNotFoundError):
            self._fs.rm(self._staging, recursive=True)


def _parts(messages: Sequence[WriterCommitMessage | None]) -> list[_Part]:
    return [message for message in messages if isinstance(message, _Part)]
