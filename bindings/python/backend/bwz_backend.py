"""The package's build backend: maturin, and then the commands are added to its wheel.

maturin packs either a module or programs. The programs here are the root package's own binaries, so
they start as fast, and treat signals the same, as from any other install.

The config setting `licences` names a file of further licence texts to pack.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import bwz_wheel
import maturin
from maturin import build_sdist, get_requires_for_build_sdist

__all__ = [
    "build_editable",
    "build_sdist",
    "build_wheel",
    "get_requires_for_build_sdist",
]

Settings = Mapping[str, Any] | None


def build_wheel(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    return _build(maturin.build_wheel, Path(wheel_directory), config_settings)


def build_editable(
    wheel_directory: str, config_settings: Settings = None, metadata_directory: str | None = None
) -> str:
    return _build(maturin.build_editable, Path(wheel_directory), config_settings)


def _build(build_module: Callable[[str, Settings], str], output: Path, settings: Settings) -> str:
    flags, rest = _parse(maturin.get_maturin_pep517_args(settings))
    metadata = json.loads(_cargo("metadata", "--no-deps", "--format-version=1"))
    root = Path(next(p for p in metadata["packages"] if p["name"] == "bwz")["manifest_path"]).parent
    # Each build ends with a long step on one core. With a folder each, they can run side by side.
    target = Path(flags.target_dir or metadata["target_directory"], "wheel")
    module_flags = [*rest, *_shared_flags(flags), "--target-dir", str(target / "module")]

    with tempfile.TemporaryDirectory() as work, ThreadPoolExecutor() as pool:
        building = pool.submit(_build_commands, flags, target / "commands")
        name = build_module(work, {"maturin.build-args": module_flags})
        commands = building.result()
        manuals = [root / "man" / f"{command.stem}.1" for command in commands]
        licences = [root / "LICENSE-APACHE", root / "LICENSE-MIT"]
        if settings and "licences" in settings:
            licences.append(Path(settings["licences"]))
        bwz_wheel.extend(
            Path(work, name),
            output / name,
            commands=commands,
            manuals=[manual for manual in manuals if manual.exists()],
            licences=licences,
        )
    return name


def _parse(arguments: list[str]) -> tuple[argparse.Namespace, list[str]]:
    """Those of maturin's flags that bear on the commands too, and the rest."""
    parser = argparse.ArgumentParser(allow_abbrev=False)
    parser.add_argument("--profile", default="release")
    parser.add_argument("--target")
    parser.add_argument("--target-dir")
    parser.add_argument("--zig", action="store_true")
    parser.add_argument("--compatibility")
    flags, rest = parser.parse_known_args(arguments)
    if flags.zig and not (flags.target and str(flags.compatibility).startswith("manylinux_")):
        raise SystemExit("bwz: --zig needs --target TRIPLE and --compatibility manylinux_X_Y")
    return flags, rest


def _shared_flags(flags: argparse.Namespace) -> list[str]:
    shared = ["--profile", flags.profile, *(["--zig"] if flags.zig else [])]
    for name in ("target", "compatibility"):
        if value := getattr(flags, name):
            shared += [f"--{name}", value]
    return shared


def _build_commands(flags: argparse.Namespace, target_dir: Path) -> list[Path]:
    arguments = ["--package=bwz", "--bins", "--profile", flags.profile]
    arguments += ["--target-dir", str(target_dir), "--message-format=json-render-diagnostics"]
    if flags.zig:
        glibc = flags.compatibility.removeprefix("manylinux_").replace("_", ".")
        output = _cargo("zigbuild", *arguments, "--target", f"{flags.target}.{glibc}")
    else:
        output = _cargo("build", *arguments, *(["--target", flags.target] if flags.target else []))
    messages = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
    return sorted(Path(message["executable"]) for message in messages if message.get("executable"))


def _cargo(command: str, *arguments: str) -> str:
    # In a source distribution, maturin has moved the manifest and says where.
    manifest = maturin.get_config().get("manifest-path", "Cargo.toml")
    line = ["cargo", command, "--locked", "--manifest-path", manifest, *arguments]
    try:
        return subprocess.run(line, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout
    except FileNotFoundError:
        raise SystemExit("bwz: a build from source needs cargo; or install a wheel") from None
