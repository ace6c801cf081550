"""How results are put into words, alike in tables and in plots."""

import math
from collections.abc import Mapping, Sequence
from typing import Any


def engine_label(curve: Mapping[str, Any]) -> str:
    """A board's curve says where it came from."""
    if "port" not in curve:
        return curve["engine"]
    return "board (simulated)" if curve["simulated"] else f"board ({curve['port']})"


def loss_in_words(decibels: float, interval: Sequence[float] | None) -> str:
    """With no more decimals than the interval supports."""
    if not interval:
        return f"{decibels:z.2f} dB"
    low, high = interval
    decimals = max(1, -math.floor(math.log10(max((high - low) / 2, 0.001))))
    scale = 10**decimals  # the ends are rounded outward
    low, high = math.floor(low * scale) / scale, math.ceil(high * scale) / scale
    return f"{decibels:z.{decimals}f} dB ({low:z.{decimals}f} to {high:z.{decimals}f})"
