"""What the wheel installs beside the module."""

import base64
import hashlib
import json
import subprocess
from importlib import metadata

import bwz
from support import ROOT, SCRIPTS, command


def test_it_brings_every_binary_of_the_root_package() -> None:
    line = ["cargo", "metadata", "--no-deps", "--format-version=1"]
    packages = json.loads(subprocess.check_output(line, cwd=ROOT))["packages"]
    (targets,) = [package["targets"] for package in packages if package["name"] == "bwz"]
    names = {target["name"] for target in targets if target["kind"] == ["bin"]}
    paths = [file.locate().resolve() for file in metadata.files("bwz")]
    assert {path.name for path in paths if path.parent == SCRIPTS.resolve()} == names
    for name in names:
        assert not (SCRIPTS / name).read_bytes().startswith(b"#!")
    assert bwz.__version__ in command("--version", stdin=b"").decode()


def test_it_carries_the_licences() -> None:
    package = metadata.distribution("bwz")
    for name in ("LICENSE-APACHE", "LICENSE-MIT"):
        assert name in package.metadata.get_all("License-File")
        assert package.read_text(f"licenses/{name}") == (ROOT / name).read_text()


def test_its_record_is_true() -> None:
    files = [file for file in metadata.files("bwz") if file.hash]
    assert "bwz.1" in [file.name for file in files]
    for file in files:
        digest = base64.urlsafe_b64encode(hashlib.sha256(file.read_binary()).digest())
        assert digest.decode().rstrip("=") == file.hash.value, file
