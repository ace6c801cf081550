"""Every board by name."""

import importlib
import pkgutil

from ..model.errors import unknown_name
from . import parts
from .board import Board

BOARDS: dict[str, Board] = {
    board.name: board
    for module in pkgutil.iter_modules(parts.__path__)
    for board in [importlib.import_module(f"{parts.__name__}.{module.name}").BOARD]
}


def board_named(name: str) -> Board:
    if name not in BOARDS:
        raise unknown_name("board", name, BOARDS)
    return BOARDS[name]
