import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from rxcores.model.errors import InputError
from rxcores.sim import tools


@pytest.fixture(autouse=True)
def cold_cache(monkeypatch, tmp_path):
    monkeypatch.setenv("RXCORES_CACHE", str(tmp_path / "a cache"))


def test_a_build_asked_for_twice_at_once_runs_once():
    builders = []

    def build(folder):
        builders.append(threading.get_ident())
        time.sleep(0.1)
        (folder / "product").write_text("done")

    with ThreadPoolExecutor(2) as pool:
        asked = [pool.submit(tools.cached, "kind", ["key"], build) for _ in range(2)]
    assert [(each.result() / "product").read_text() for each in asked] == ["done", "done"]
    assert len(builders) == 1


def test_a_failed_build_is_not_kept():
    def fail(folder):
        (folder / "half").touch()
        raise InputError("no")

    with pytest.raises(InputError):
        tools.cached("kind", ["key"], fail)
    assert not (tools.cached("kind", ["key"], lambda folder: None) / "half").exists()


def test_a_missing_compiler_is_named_with_its_cure(rxcores, monkeypatch):
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CXX", raising=False)
    rxcores("sim uncoded --set sample_width=7").assert_refused("No C++ compiler", "apt install")
