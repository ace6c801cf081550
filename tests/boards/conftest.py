import pytest


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Puts a shell script on the path in a tool's place. Gives the file that logs its arguments."""
    folder = tmp_path / "stand ins"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder), prepend=":")

    def install(tool, script=""):
        log = folder / f"{tool}.arguments"
        (folder / tool).write_text(f'#!/bin/sh\nprintf "%s\\n" "$@" > "{log}"\n{script}\n')
        (folder / tool).chmod(0o755)
        return log

    return install
