"""The Python API: one function for each command, each giving the dict that ``--json`` prints."""

import lazy_loader

# Names are listed in __init__.pyi and imported on first use, so no command pays for another.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
