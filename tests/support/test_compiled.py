"""A fault of the kernels' cache costs a compilation, and nothing else."""

import errno
import os
import random
import runpy
import shutil

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

pytestmark = pytest.mark.slow


@pytest.fixture
def start(tmp_path, monkeypatch):
    """start() is a tiny kernel as a new process finds it. start(factor) edits its file first."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    source = tmp_path / "tiny.py"

    def fresh(factor=None):
        if factor:
            source.write_text(
                f"from hvcore.support.compiled import kernel\nFACTOR = {factor}\n"
                "@kernel\ndef scaled(x):\n    return FACTOR * x\n"
            )
        return runpy.run_path(str(source), run_name="__main__")["scaled"]

    fresh(2)
    return fresh


def outcome(kernel):
    return kernel(21), "loaded" if kernel.stats.cache_hits else "compiled"


def with_wrong_code(content):
    """It still unpickles."""
    at = content.index(b"__main__") + 200
    return content[:at] + bytes(byte ^ 0xFF for byte in content[at : at + 64]) + content[at + 64 :]


@pytest.mark.parametrize(
    ("ending", "damage"),
    [
        *((ending, lambda content: content[: len(content) // 2]) for ending in ("nbi", "nbc")),
        *((ending, lambda content: random.Random(0).randbytes(len(content))) for ending in ("nbi", "nbc")),
        ("nbi", lambda content: b""),
        ("nbc", with_wrong_code),
    ],
)
def test_a_damaged_file_is_compiled_again_and_replaced(start, tmp_path, ending, damage):
    start()(21)
    (file,) = tmp_path.rglob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert [outcome(start()), outcome(start())] == [(42, "compiled"), (42, "loaded")]


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failed_write_leaves_no_way_to_older_code(start, monkeypatch, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    start()(21)
    with monkeypatch.context() as full:
        full.setattr(IndexDataCacheFile, "_save_data", refuse)
        assert outcome(start(100)) == (2100, "compiled")
    assert [outcome(start()), outcome(start())] == [(2100, "compiled"), (2100, "loaded")]


def test_a_folder_that_vanishes_is_made_again_if_it_can_be(start, tmp_path):
    first, second = start(), start()
    shutil.rmtree(tmp_path / "cache")
    (tmp_path / "cache").touch()
    assert outcome(first) == (42, "compiled")
    (tmp_path / "cache").unlink()
    assert [outcome(second), outcome(start())] == [(42, "compiled"), (42, "loaded")]
