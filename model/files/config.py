"""Settings files: TOML with one ``key = value`` a setting."""

import tomllib

from ..errors import InputError
from .text import FilePath, read_text

FORMAT_VERSION = 1


def read_config(path: FilePath) -> dict[str, object]:
    """The settings in ``path``. A file with no ``format_version`` is taken as version 1."""
    try:
        values = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f'{path} is not TOML: {error}. Text needs quotes: key = "text".') from None
    if (version := values.pop("format_version", 1)) != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version!r}, and this rxcores reads {FORMAT_VERSION}."
            " Upgrade rxcores."
        )
    return values
