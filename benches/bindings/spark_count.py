"""Times a line count in Spark: the bwz data source beside Spark's own .bz2 reader.

    python benches/bindings/spark_count.py FILE [--repeat 1] [--runs 3]

Both read the same text in the same number of partitions, on two worker processes on loopback.
They take turns, and the first run of each, which warms it up, is given apart.
"""

import argparse
import os
import statistics
import sys
import tempfile
import time
from pathlib import Path

import pyspark
from pyspark.sql import SparkSession

import bwz


def start_session(folder: str) -> SparkSession:
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    os.environ["SPARK_HOME"] = os.path.dirname(pyspark.__file__)
    os.environ["PYSPARK_PYTHON"] = sys.executable
    return (
        SparkSession.builder.master("local-cluster[2,1,1024]")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.sql.warehouse.dir", folder)
        .config("spark.sql.files.openCostInBytes", 0)
        .getOrCreate()
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="lines of text")
    parser.add_argument("--repeat", type=int, default=1, help="copies of it to join")
    parser.add_argument("--partitions", type=int, default=4)
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()
    data = options.file.read_bytes() * options.repeat
    lines = len(data.splitlines())

    with tempfile.TemporaryDirectory() as folder:
        ours, theirs = Path(folder, "lines.bwz"), Path(folder, "lines.bz2")
        ours.write_bytes(bwz.compress(data))
        theirs.write_bytes(bwz.compress(data, format="bz2"))
        session = start_session(folder)
        bwz.spark.register(session)
        # Spark's own limit counts compressed bytes.
        split = theirs.stat().st_size // options.partitions + 1
        session.conf.set("spark.sql.files.maxPartitionBytes", split)
        split = len(data) // options.partitions + 1
        readers = {
            ours: session.read.format("bwz").option("partitionBytes", split),
            theirs: session.read.format("text"),
        }
        times: dict[Path, list[float]] = {ours: [], theirs: []}
        for _ in range(options.runs + 1):
            for path, reader in readers.items():
                start = time.perf_counter()
                count = reader.load(str(path)).count()
                times[path].append(time.perf_counter() - start)
                if count != lines:
                    sys.exit(f"{path.name}: Spark counted {count} lines of {lines}")

        print(f"{len(data):,} bytes, {lines:,} lines\n")
        print("| file | bytes | partitions | first run, s | median of the rest, s | MB/s |")
        print("| --- |" + " ---: |" * 5)
        for path, (first, *rest) in times.items():
            partitions = readers[path].load(str(path)).rdd.getNumPartitions()
            median = statistics.median(rest)
            print(
                f"| `{path.suffix}` | {path.stat().st_size:,} | {partitions} | {first:.2f} "
                f"| {median:.2f} | {len(data) / 1e6 / median:.1f} |"
            )
        session.stop()


if __name__ == "__main__":
    main()
