"""The blocks that one rail of the signal passes through: their ports, and how they are joined."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from amaranth import Module, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

_RAILS = ("re", "im")


class RailBlock(wiring.Component):
    """A block that never stalls. Its inputs come at least ``CLOCKS_A_SAMPLE`` clocks apart.

    Members
    -------
    valid : In(1)
    x : In(signed(x_width))
        Read only with ``valid``.
    o_valid : Out(1)
        ``latency`` clocks after the ``valid`` that completes a result.
    y : Out(signed(y_width))
        The result, with ``o_valid``.
    """

    latency: int
    valid: Signal
    x: Signal
    o_valid: Signal
    y: Signal

    def __init__(self, x_width: int, y_width: int, **more: Any) -> None:
        super().__init__(
            {
                "valid": In(1),
                "x": In(signed(x_width)),
                "o_valid": Out(1),
                "y": Out(signed(y_width)),
                **more,
            }
        )

    def elaborate(self, platform: Any) -> Module:
        raise NotImplementedError


Block = TypeVar("Block", bound=RailBlock)


def on_each_rail(
    m: Module, name: str, make: Callable[[], Block], valid: Value, rails: Sequence[Value]
) -> list[Block]:
    """A block for each of one or two ``rails``, called ``name_re`` and ``name_im``."""
    blocks = []
    for rail_name, rail in zip(_RAILS, rails, strict=False):
        m.submodules[f"{name}_{rail_name}"] = block = make()
        m.d.comb += block.valid.eq(valid)
        m.d.comb += block.x.eq(rail)
        blocks.append(block)
    return blocks


def drive_rails(pair: Any, rails: Sequence[Value]) -> list[Any]:
    """Assignments to ``pair.re`` and ``pair.im``. With one rail, ``im`` stays 0."""
    return [pair[name].eq(rail) for name, rail in zip(_RAILS, rails, strict=False)]
