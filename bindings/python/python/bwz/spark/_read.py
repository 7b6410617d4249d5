"""A load: the driver divides files into ranges, and each task turns one into rows."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
from pyspark.sql.datasource import DataSourceReader, InputPartition
from pyspark.sql.types import StructField

from .._file import BWZFile
from .._lines import read_lines, read_records
from .._source import BZ2_MAGIC
from ..fsspec import BWZFileSystem
from ._listing import File, list_files
from ._options import ReadOptions
from ._store import forget_listings


@dataclass
class _Range(InputPartition):
    """Original bytes of one file. An `end` of None is the file's."""

    fs: Any
    path: str
    start: int
    end: int | None


class Reader(DataSourceReader):
    def __init__(self, urls: list[str], column: StructField, options: ReadOptions) -> None:
        self._urls = urls
        self._schema = pa.schema([pa.field(column.name, pa.string(), column.nullable)])
        self._options = options

    def partitions(self) -> list[InputPartition]:
        files = list_files(self._urls, self._options)
        # Each file takes a few requests, and a store is slow to answer.
        with ThreadPoolExecutor(16) as pool:
            return [each for ranges in pool.map(self._split, files) for each in ranges]

    def _split(self, file: File) -> list[_Range]:
        fs, path, options = file.fs, file.path, self._options
        with self._faults_of(path):
            with fs.open(path, cache_type="none") as packed:
                start = packed.read(len(BZ2_MAGIC))
            if not start:
                return []
            if start != BZ2_MAGIC and not (options.separator or options.is_whole_text):
                size, step = BWZFileSystem(fs=fs).size(path), options.partition_bytes
                return [_Range(fs, path, at, min(at + step, size)) for at in range(0, size, step)]
        # One task reads it all. So it does after an ignored fault, for the rows that it can get.
        return [_Range(fs, path, 0, None)]

    def read(self, partition: InputPartition | None) -> Iterator[pa.RecordBatch]:
        # With nothing to read, Spark still runs one task.
        if not isinstance(partition, _Range):
            return
        forget_listings(partition.fs)
        fs = BWZFileSystem(fs=partition.fs)
        with self._faults_of(partition.path), fs.open(partition.path) as file:
            for rows in self._rows(file, partition):
                # A view, unlike a cast, lets through bytes that are not UTF-8, as "text" does.
                yield pa.record_batch([rows.view(pa.string())], schema=self._schema)

    def _rows(self, file: BWZFile, part: _Range) -> Iterator[pa.BinaryArray]:
        if self._options.is_whole_text:
            yield pa.array([file.read()], pa.binary())
        elif self._options.separator:
            for records in read_records(file, self._options.separator):
                yield pa.array(records, pa.binary())
        else:
            for chunk in read_lines(file, part.start, part.end):
                yield pc.split_pattern(pa.array([chunk], pa.binary()), b"\n").values

    @contextlib.contextmanager
    def _faults_of(self, path: str) -> Iterator[None]:
        """Among thousands of files, a fault must say which has it, unless it is to be ignored."""
        try:
            yield
        except FileNotFoundError as error:
            if not self._options.ignores_missing_files:
                raise FileNotFoundError(f"{path}: {error}") from error
        except (EOFError, OSError) as error:
            if not (self._options.ignores_corrupt_files and _is_damage(error)):
                kind = EOFError if isinstance(error, EOFError) else OSError
                raise kind(f"{path}: {error}") from error


def _is_damage(error: Exception) -> bool:
    """A fault of the store, such as a refusal or a timeout, has a number or a class of its own."""
    return isinstance(error, EOFError) or (type(error) is OSError and error.errno is None)
