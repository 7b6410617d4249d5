"""Times the Python package beside the bwz command and the standard bz2 module.

    python benches/bindings/speed.py bwz FILE [--runs 5] [--bz2-runs 1]

Each run is a whole process, from a file to a file or to memory, and the three take turns. A figure
is the median. Python's is also given less the time of a process that only imports the module.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# Whether it compresses, and the program, with `m` as the module.
CASES = {
    "write a file": (
        True,
        "with open(source, 'rb') as i, m.open(target, 'wb') as o: copy(i, o)",
    ),
    "`compress`": (True, "open(target, 'wb').write(m.compress(open(source, 'rb').read()))"),
    "write line by line": (
        True,
        "with open(source, 'rb') as i, m.open(target, 'wb') as o: o.writelines(i)",
    ),
    "read a file": (False, "with m.open(source) as i, open(target, 'wb') as o: copy(i, o)"),
    "`decompress`": (False, "m.decompress(open(source, 'rb').read())"),
    "read line by line": (False, "for line in m.open(source): pass"),
    "read text line by line": (False, "for line in m.open(source, 'rt', 9, 'latin-1'): pass"),
}
PROLOGUE = """
import sys, {module} as m
source, target = sys.argv[1:]
def copy(i, o):
    while data := i.read(1 << 20): o.write(data)
"""


def seconds(command: list[str], output: Path) -> float:
    output.unlink(missing_ok=True)
    with output.open("wb") as file:
        start = time.perf_counter()
        subprocess.run(command, stdout=file, check=True)
        return time.perf_counter() - start


def python(module: str, program: str, source: Path, target: Path) -> float:
    text = PROLOGUE.format(module=module) + program
    return seconds([sys.executable, "-c", text, str(source), str(target)], target)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bwz", help="the command")
    parser.add_argument("file", type=Path)
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--bz2-runs", type=int, default=1, help="the bz2 module is slow")
    options = parser.parse_args()
    data = options.file.read_bytes()
    megabytes, lines = len(data) / 1e6, data.count(b"\n")

    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "output")
        packed = {format: Path(folder, f"data.{format}") for format in ("bwz", "bz2")}
        for format, path in packed.items():
            seconds([options.bwz, "-c", "--format", format, str(options.file)], path)
        start_up = statistics.median(python("bwz", "", output, output) for _ in range(9))
        print(f"{len(data):,} bytes, {lines:,} lines; Python starts in {start_up * 1000:.0f} ms\n")
        print("| MB/s | command | `bwz` | to the command | less start-up | `bz2` | to `bz2` |")
        print("| --- |" + " ---: |" * 6)

        for name, (compresses, program) in CASES.items():
            sources = dict.fromkeys(packed, options.file) if compresses else packed
            command = [options.bwz, "-c" if compresses else "-dc", str(sources["bwz"])]
            times: tuple[list[float], ...] = ([], [], [])
            for run in range(options.runs):
                times[0].append(seconds(command, output))
                expected = output.read_bytes()
                times[1].append(python("bwz", program, sources["bwz"], output))
                if "target" in program and output.read_bytes() != expected:
                    sys.exit(f"{name}: Python's output is not the command's")
                if run < max(options.bz2_runs, 1):
                    times[2].append(python("bz2", program, sources["bz2"], output))
            native, ours, theirs = (megabytes / statistics.median(each) for each in times)
            net = megabytes / (megabytes / ours - start_up)
            print(
                f"| {name} | {native:.1f} | {ours:.1f} | {ours / native:.2f} | {net / native:.2f} "
                f"| {theirs:.1f} | {ours / theirs:.1f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
