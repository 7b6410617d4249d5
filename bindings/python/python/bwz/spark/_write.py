"""A save: each task writes a part into a hidden folder, and the driver moves them all out."""

from __future__ import annotations

import contextlib
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
import pyarrow.compute as pc
from pyspark import TaskContext
from pyspark.sql.datasource import DataSourceArrowWriter, WriterCommitMessage

from ..fsspec import BWZFileSystem
from ._options import WriteOptions
from ._store import entries_of, forget_listings, move, remove, resolve


@dataclass
class _Part(WriterCommitMessage):
    staged: str
    name: str


class Writer(DataSourceArrowWriter):
    def __init__(self, url: str, overwrite: bool, options: WriteOptions) -> None:
        self._fs, self._folder = resolve(url)
        if self._fs.isfile(self._folder):
            raise NotADirectoryError(f"{url} is a file, and the parts need a folder")
        self._overwrite, self._options = overwrite, options
        self._job = uuid.uuid4().hex
        self._staging = self._path_of(f"_temporary-{self._job}")
        # Tasks do not make it, so one that outlives an abort cannot bring it back.
        self._fs.makedirs(self._staging, exist_ok=True)

    def _path_of(self, name: str) -> str:
        return f"{self._folder.rstrip('/')}/{name}"

    def write(self, iterator: Iterator[pa.RecordBatch]) -> _Part:
        context = TaskContext.get()
        number = context.partitionId() if context else 0
        # Two attempts at one partition can run at once.
        staged = f"{self._staging}/{uuid.uuid4().hex}"
        try:
            with BWZFileSystem(fs=self._fs, **self._options.coding).open(staged, "wb") as file:
                for batch in iterator:
                    file.write(_join_rows(batch.column(0), self._options.separator))
        except BaseException:
            with contextlib.suppress(OSError):
                self._fs.rm_file(staged)
            raise
        return _Part(staged, f"part-{number:05}-{self._job}.txt.bwz")

    def commit(self, messages: Sequence[WriterCommitMessage | None]) -> None:
        forget_listings(self._fs)
        old = entries_of(self._fs, self._folder) if self._overwrite else []
        self._publish([message for message in messages if isinstance(message, _Part)])
        # The old data goes only now that the new is in place.
        for entry in old:
            if self._job not in entry.name:
                remove(self._fs, entry.path)
        self._remove_staging()
        self._fs.pipe_file(self._path_of("_SUCCESS"), b"")

    def _publish(self, parts: list[_Part]) -> None:
        """Moves all parts or none: after some, a rerun of the job would repeat their rows."""
        targets: list[str] = []
        try:
            for part in parts:
                # Checked first, so that a commit that is repeated takes back nothing.
                if not self._fs.isfile(part.staged):
                    raise FileNotFoundError(f"{part.staged}: this part of the job is gone")
                targets.append(self._path_of(part.name))
                move(self._fs, part.staged, targets[-1])
        except BaseException:
            for target in targets:
                with contextlib.suppress(OSError):
                    self._fs.rm_file(target)
            raise

    def abort(self, messages: Sequence[WriterCommitMessage | None]) -> None:
        self._remove_staging()

    def _remove_staging(self) -> None:
        forget_listings(self._fs)
        remove(self._fs, self._staging)


def _join_rows(column: pa.Array, separator: bytes) -> pa.Buffer:
    """Each row and a separator. A null is an empty row."""
    empty, end = (pa.scalar(text, pa.large_binary()) for text in (b"", separator))
    rows = column.cast(pa.large_binary()).fill_null(empty)
    lines = pa.LargeListArray.from_arrays(
        [0, len(rows) + 1], pa.concat_arrays([rows, pa.repeat(empty, 1)])
    )
    return pc.binary_join(lines, end)[0].as_buffer()
