import shlex
import sys

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("support")

from support import Ran, forget_plugins  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def without_earlier_plugins(monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    forget_plugins()


@pytest.fixture
def rxcores(capsys):
    """Run a command line in this process: ``rxcores("ber uncoded --json", more, arguments)``."""
    from rxcores.cli.main import main

    def run(line, *more):
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main([*shlex.split(line), *map(str, more)])
        return Ran(ended.value.code or 0, *capsys.readouterr())

    return run
