"""Settings files: TOML with one ``key = value`` a setting."""

import json
import tomllib
from collections.abc import Mapping

from ..errors import InputError
from .output import replacing
from .text import FilePath, read_text

FORMAT_VERSION = 1


def read_config(path: FilePath) -> dict[str, object]:
    """The settings in ``path``. A file with no ``format_version`` is taken as version 1."""
    text = read_text(path)
    try:
        values = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f'{path} is not TOML: {error}. Text needs quotes: key = "text".') from None
    if (version := values.pop("format_version", 1)) not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(
            f"{path} has format version {version!r}, and this rxcores reads {FORMAT_VERSION}."
            " Upgrade rxcores."
        )
    return values


def write_config(path: FilePath, settings: Mapping[str, object]) -> None:
    # JSON's numbers and strings are TOML's too, but for one control character.
    lines = (
        f"{key} = {json.dumps(value, ensure_ascii=False)}\n".replace("\x7f", "\\u007f")
        for key, value in {"format_version": FORMAT_VERSION, **settings}.items()
    )
    with replacing(path, keep_old=True) as temporary:  # a design may rest on the earlier settings
        temporary.write_text("".join(lines), encoding="utf-8")
