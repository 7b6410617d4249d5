"""Far repeats and patches."""

import bz2
import hashlib
import io
import random
from pathlib import Path

import pytest

import bwz

OLD = random.Random(27).randbytes(400_000)
NEW = OLD[:150_000] + b"a change" + OLD[150_100:]


def test_far_repeats_are_stored_once_and_read_in_any_order() -> None:
    packed = bwz.compress(OLD + NEW, 1, long=True)
    assert len(packed) < len(OLD) + 1000
    assert len(bwz.compress(OLD + NEW, 1, long=200_000)) > len(OLD + NEW)
    assert bwz.decompress(packed) == OLD + NEW
    with bwz.open(io.BytesIO(packed)) as file:
        for start in (700_000, 549_990, 3):
            file.seek(start)
            assert file.read(100) == (OLD + NEW)[start : start + 100]
    with pytest.raises(ValueError, match="bz2 format has no far repeats"):
        bwz.compress(b"", format="bz2", long=True)


def test_a_patch_is_the_same_from_any_form_of_its_reference(tmp_path: Path) -> None:
    (path := tmp_path / "old.bz2").write_bytes(bz2.compress(OLD))
    reference = bwz.Reference(OLD)
    assert (reference.size, reference.sha256) == (len(OLD), hashlib.sha256(OLD).hexdigest())
    patch = bwz.compress(NEW, patch_from=reference)
    assert len(patch) < 300
    for source in (OLD, bwz.compress(OLD), path, str(path)):
        assert bwz.compress(NEW, patch_from=source) == patch
        assert bwz.decompress(patch, patch_from=source) == NEW
    compressor = bwz.BWZCompressor(patch_from=reference)
    assert compressor.compress(NEW) + compressor.flush() == patch
    assert bwz.BWZDecompressor(patch_from=reference).decompress(patch) == NEW


def test_a_patch_is_a_file_that_can_seek(tmp_path: Path) -> None:
    with bwz.open(tmp_path / "new.bwz", "wb", patch_from=OLD) as file:
        file.write(NEW)
    with bwz.open(tmp_path / "new.bwz", patch_from=OLD) as file:
        assert file.read(10) == NEW[:10]
        file.seek(150_000)
        assert file.read() == NEW[150_000:]


def test_a_wrong_reference_is_refused_and_the_right_one_is_kept(tmp_path: Path) -> None:
    patch = bwz.compress(NEW, patch_from=OLD)
    for wrong in (None, NEW):
        with pytest.raises(OSError, match=hashlib.sha256(OLD).hexdigest()):
            bwz.decompress(patch, patch_from=wrong)
    with pytest.raises(ValueError, match="a patch cannot be a reference"):
        bwz.Reference(patch)
    (path := tmp_path / "old").write_bytes(OLD)
    with pytest.raises(ValueError, match="is the reference"):
        bwz.open(path, "wb", patch_from=path)
    assert path.read_bytes() == OLD
