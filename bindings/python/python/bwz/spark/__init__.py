"""A Spark data source for compressed lines of text, like Spark's own "text".

bwz.spark.register(session)
lines = session.read.format("bwz").option("partitionBytes", 3_000_000).load(path)
lines.write.format("bwz").mode("overwrite").save(folder)
"""

from __future__ import annotations

from pyspark.sql import SparkSession
from pyspark.sql.datasource import DataSource
from pyspark.sql.types import StringType, StructField, StructType

from ._options import read_options, urls_of, write_options
from ._read import Reader
from ._write import Writer

__all__ = ["BWZDataSource", "register"]


def register(session: SparkSession) -> None:
    """Makes the format "bwz" known to `session`. Its workers need this package too."""
    session.dataSource.register(BWZDataSource)


class BWZDataSource(DataSource):
    """Options: `partitionBytes` to read; `compresslevel`, `extreme` and `parity` to write.

    Each option of Spark's "text" is obeyed too, or else refused.
    """

    @classmethod
    def name(cls) -> str:
        return "bwz"

    def schema(self) -> StructType:
        return StructType([StructField("value", StringType())])

    def reader(self, schema: StructType) -> Reader:
        return Reader(urls_of(self.options), _only_column(schema), read_options(self.options))

    def writer(self, schema: StructType, overwrite: bool) -> Writer:
        _only_column(schema)
        return Writer(urls_of(self.options)[0], overwrite, write_options(self.options))


def _only_column(schema: StructType) -> StructField:
    if len(schema) != 1 or not isinstance(schema[0].dataType, StringType):
        raise ValueError(f"the bwz format has one column, of strings, not {schema.simpleString()}")
    return schema[0]
