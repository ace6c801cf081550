"""Loading a bitstream onto a board."""

import os
import shlex
from pathlib import Path

from ..sim.tools import require, run
from .board import Board


def load(bitstream: Path, board: Board) -> None:
    arguments = ["--board", board.loader_name, str(bitstream.absolute())]
    cure = (
        "Install it (`apt install openfpgaloader`, `brew install openfpgaloader`, or the OSS CAD"
        f" Suite). The bitstream is built; load it with: openFPGALoader {shlex.join(arguments)}"
    )
    tool = require([os.environ.get("OPENFPGALOADER") or "openFPGALoader"], "openFPGALoader", cure)
    run([tool, *arguments], Path.cwd())
