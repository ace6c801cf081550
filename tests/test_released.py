"""What earlier releases offered and stored still works."""

import subprocess
import sys

import pytest

from support import shared


@pytest.mark.slow
def test_nothing_released_is_broken():
    command = [sys.executable, shared("released/check.py")]
    ran = subprocess.run(command, text=True, capture_output=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
