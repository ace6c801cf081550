from rxcores.model import jit


def doubled(value):
    return 2 * value


def cache_hits(monkeypatch, digest):
    monkeypatch.setattr(jit, "_models_digest", lambda: digest)
    compiled = jit.kernel(doubled)
    assert compiled(21) == 42
    return sum(compiled.stats.cache_hits.values())


def test_a_kernel_is_compiled_again_when_any_model_changes_and_only_then(monkeypatch):
    cache_hits(monkeypatch, b"one release")
    assert cache_hits(monkeypatch, b"one release") == 1
    assert cache_hits(monkeypatch, b"the next") == 0
