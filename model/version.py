"""Which source made a result."""

import functools
import hashlib
import importlib.metadata
from pathlib import Path


@functools.cache
def source_version() -> str:
    """The release, and a digest of the code that decides what a core or link computes."""
    root = Path(__file__).parent.parent
    digest = hashlib.sha256()
    for path in sorted([*root.glob("model/**/*.py"), *root.glob("hdl/**/*.py")]):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{importlib.metadata.version('rxcores')}+{digest.hexdigest()[:12]}"
