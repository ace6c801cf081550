"""A component as RTLIL, the text that Yosys reads."""

import threading
from typing import Any

from amaranth.back import rtlil  # pyright: ignore[reportAttributeAccessIssue]

# Amaranth names signals by inspecting frames and keeps global state while it elaborates.
ELABORATING = threading.RLock()


def to_rtlil(component: Any, name: str = "top") -> str:
    with ELABORATING:
        return rtlil.convert(component, name=name, emit_src=False)
