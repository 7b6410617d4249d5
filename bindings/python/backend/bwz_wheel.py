"""Adding files to a wheel."""

from __future__ import annotations

import base64
import csv
import hashlib
import io
import stat
import zipfile
from pathlib import Path


def extend(
    source: Path, target: Path, *, commands: list[Path], manuals: list[Path], licences: list[Path]
) -> None:
    """Copies the wheel `source` to `target`, with those files in it too."""
    stem = "-".join(source.name.split("-")[:2])
    info, scripts = f"{stem}.dist-info", f"{stem}.data/scripts"
    with zipfile.ZipFile(source) as wheel:
        files = {name: wheel.read(name) for name in wheel.namelist()}
        modes = {entry.filename: entry.external_attr >> 16 for entry in wheel.infolist()}
        # maturin's time is fixed, so that a build can be repeated.
        time = wheel.getinfo(f"{info}/RECORD").date_time
    del files[f"{info}/RECORD"]

    for folder, paths, mode in [
        (scripts, commands, 0o755),
        (f"{stem}.data/data/share/man/man1", manuals, 0o644),
        (f"{info}/licenses", licences, 0o644),
    ]:
        for path in paths:
            name = f"{folder}/{path.name}"
            files[name], modes[name] = path.read_bytes(), mode
    files[f"{info}/METADATA"] = _with_licence_fields(files[f"{info}/METADATA"], licences)
    # The metadata comes last, as the wheel format advises.
    files = dict(sorted(files.items(), key=lambda file: file[0].startswith(info)))
    files[f"{info}/RECORD"] = _record(files, f"{info}/RECORD")

    with zipfile.ZipFile(target, "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name, time)
            entry.create_system, entry.external_attr = 3, (stat.S_IFREG | modes[name]) << 16  # Unix
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)


def _with_licence_fields(metadata: bytes, licences: list[Path]) -> bytes:
    header, _, description = metadata.partition(b"\n\n")
    fields = "".join(f"\nLicense-File: {path.name}" for path in licences)
    return header.rstrip(b"\n") + fields.encode() + b"\n\n" + description


def _record(files: dict[str, bytes], own_name: str) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for name, data in files.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=")
        writer.writerow([name, f"sha256={digest.decode()}", len(data)])
    writer.writerow([own_name, "", ""])
    return text.getvalue().encode()
