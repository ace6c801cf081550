"""The entry point: finds the commands, and turns errors into messages and exit statuses."""

import importlib
import pkgutil
import sys
import warnings
from typing import Any

from ..model.catalogue import plugins
from ..model.errors import CheckFailed, InputError
from . import commands
from .app import app
from .display import say


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    say(f"Warning: {message}", stderr=True)


def _run(arguments: list[str] | None) -> None:
    try:
        app(arguments, prog_name="rxcores")
    except (InputError, CheckFailed):
        raise
    except Exception as error:
        if plugins_fault := plugins.blame(error):
            raise plugins_fault from error
        raise


def main(arguments: list[str] | None = None) -> None:
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            _run(arguments)
        except (InputError, CheckFailed) as error:
            say(f"Error: {error}", stderr=True)
            sys.exit(2 if isinstance(error, InputError) else 1)
