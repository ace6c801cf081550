import errno
import shutil

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

from rxcores.model.arithmetic import jit


def doubled(value):
    return 2 * value


@pytest.fixture(autouse=True)
def cache(monkeypatch, tmp_path):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def cache_hits(monkeypatch, digest, value=21):
    monkeypatch.setattr(jit, "_models_digest", lambda: digest)
    compiled = jit.kernel(doubled)
    assert compiled(value) == 2 * value
    return sum(compiled.stats.cache_hits.values())


def test_a_kernel_is_compiled_again_when_any_model_changes_and_only_then(monkeypatch):
    assert cache_hits(monkeypatch, b"one release") == 0
    assert cache_hits(monkeypatch, b"one release") == 1
    assert cache_hits(monkeypatch, b"the next") == 0


def test_a_full_disk_neither_stops_a_kernel_nor_leaves_it_the_old_code(monkeypatch):
    def full(*given):
        raise OSError(errno.ENOSPC, "No space left on device")

    cache_hits(monkeypatch, b"one release")
    with monkeypatch.context() as patch:
        patch.setattr(IndexDataCacheFile, "_save_data", full)
        cache_hits(patch, b"the next")
    assert [cache_hits(monkeypatch, b"the next") for _ in range(2)] == [0, 1]


def test_code_that_another_process_saved_under_the_same_name_is_not_run(monkeypatch, cache):
    for value in (21, 0.25):
        cache_hits(monkeypatch, b"one release", value)
    for_integers, for_reals = sorted(cache.rglob("*.nbc"))
    shutil.copy(for_integers, for_reals)
    assert [cache_hits(monkeypatch, b"one release", 0.25) for _ in range(2)] == [0, 1]
