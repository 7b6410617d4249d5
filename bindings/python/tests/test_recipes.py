"""The code in the docs, run as it stands there, and what they say beside it."""

import io
import re
from pathlib import Path
from typing import Any

import duckdb
import fsspec
import pandas as pd
import polars as pl
import pytest

import bwz
from support import ROOT, command, flipped, table

pytestmark = pytest.mark.usefixtures("in_tmp_path", "restored_compressions")

FLIGHTS = table(100_000)


@pytest.fixture(autouse=True)
def flights(in_tmp_path: None) -> None:
    Path("flights.csv.bwz").write_bytes(command(stdin=FLIGHTS))


def run(heading: str) -> dict[str, Any]:
    """Runs the Python code of one section, and returns its variables."""
    page = (ROOT / "docs/python.md").read_text()
    (section,) = re.findall(rf"^#+ {heading}\n(.*?)(?=^##|\Z)", page, re.MULTILINE | re.DOTALL)
    variables: dict[str, Any] = {}
    blocks = re.findall(r"```python\n(.*?)```", section, re.DOTALL)
    assert blocks
    for block in blocks:
        exec(block, variables)
    return variables


def data_of(path: str) -> bytes:
    packed = Path(path).read_bytes()
    assert packed[:4] == bwz.compress(b"")[:4]
    return command("-d", stdin=packed)


def test_the_first_example() -> None:
    run("Python")
    assert data_of("log.bwz") == b"hello\n"


def test_pandas() -> None:
    assert run("pandas")["flights"].equals(pd.read_csv(io.BytesIO(FLIGHTS)))
    assert data_of("out/flights.csv.bwz") == data_of("copy.csv.bwz") == FLIGHTS
    assert Path("out/flights.csv.bwz").read_bytes() == bwz.compress(FLIGHTS, parity=5)


def test_polars() -> None:
    variables = run("Polars")
    assert variables["flights"].equals(pl.read_csv(FLIGHTS))
    assert variables["by_path"].equals(pl.read_csv(FLIGHTS))
    assert data_of("copy.csv.bwz") == FLIGHTS


def test_duckdb() -> None:
    for _ in ("a new file", "over the old one"):
        assert run("DuckDB")["count"] == [(100_000,)]
        assert data_of("copy.csv.bwz") == FLIGHTS
    assert sorted(path.name for path in Path().iterdir()) == ["copy.csv.bwz", "flights.csv.bwz"]


def test_fsspec() -> None:
    assert run("fsspec")["header"] == "number,key,amount\n"
    assert data_of("header.csv.bwz") == b"number,key,amount\n"


def connect() -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect()
    connection.register_filesystem(fsspec.filesystem("bwz"))
    return connection


READERS = {
    "pandas": lambda url: len(pd.read_csv(url)),
    "polars": lambda url: len(pl.read_csv(url, use_pyarrow=True)),
    "duckdb": lambda url: len(connect().read_csv(url).fetchall()),
}


@pytest.mark.parametrize("reader", READERS)
def test_any_form_of_path_is_read_and_damage_is_an_error(tmp_path: Path, reader: str) -> None:
    for folder in ("", "./", f"../{tmp_path.name}/", f"{tmp_path}/"):
        assert READERS[reader](f"bwz://{folder}flights.csv.bwz") == 100_000
    packed = bwz.compress(FLIGHTS)
    for bad in (packed[:-1000], flipped(packed, len(packed) // 2)):
        Path("bad.csv.bwz").write_bytes(bad)
        with pytest.raises(Exception, match=r"ends unexpectedly|damaged"):
            READERS[reader]("bwz://bad.csv.bwz")


def test_duckdb_reads_a_glob_and_reports_a_full_disk() -> None:
    Path("more.csv.bwz").write_bytes(bwz.compress(FLIGHTS))
    assert len(connect().read_csv("bwz://*.csv.bwz").fetchall()) == 200_000
    Path("full.bwz").symlink_to("/dev/full")
    with pytest.raises(duckdb.Error, match="No space"):
        connect().execute("COPY (SELECT 1) TO 'bwz://full.bwz' (FORMAT csv, USE_TMP_FILE false)")


def test_polars_goes_through_a_text_file_too() -> None:
    with bwz.open("text.csv.bwz", "wt", encoding="utf-8") as file:
        pl.read_csv(FLIGHTS).write_csv(file)
    assert data_of("text.csv.bwz") == FLIGHTS
    with bwz.open("text.csv.bwz", "rt", encoding="utf-8") as file:
        assert pl.read_csv(file).equals(pl.read_csv(FLIGHTS))


def test_a_bare_name_gets_plain_text_as_the_docs_warn() -> None:
    bwz.fsspec.register()
    pd.DataFrame({"a": [1]}).to_csv("pandas.bwz", index=False)
    pl.DataFrame({"a": [1]}).write_csv("polars.bwz")
    connect().execute("COPY (SELECT 1 AS a) TO 'duckdb.bwz'")
    assert [Path(f"{name}.bwz").read_bytes() for name in READERS] == [b"a\n1\n"] * 3


def test_the_patch_example() -> None:
    assert run("Patches")["reference"].size > 100_000
