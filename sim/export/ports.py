"""Finding the module that has an export's ports in a user's Verilog."""

import difflib

from amaranth import Shape
from amaranth.lib.wiring import In

from ...hdl.export.bus import Bus
from ...hdl.export.wrapper import ports_of
from ...model.errors import InputError
from .sources import Port, VerilogModule


def top_module(modules: list[VerilogModule], source: Bus, sink: Bus, where: str) -> VerilogModule:
    """The outermost module with stream ports. A testbench around it has none, so is passed over."""
    wanted = _wanted(source, sink)
    streaming = [each for each in modules if any("_axis_" in name.lower() for name in each.ports)]
    candidates = streaming or [each for each in modules if each.ports] or modules
    depth = min(each.depth for each in candidates)
    outermost = [each for each in candidates if each.depth == depth]
    fitting = {each.name: each for each in outermost if not _faults(each, wanted)}
    if len(fitting) > 1:
        raise InputError(
            f"{where} holds several modules that could be the top one: {', '.join(fitting)}."
            " Leave only one of them in it."
        )
    return min(outermost, key=lambda each: len(_faults(each, wanted)))


def require_ports(module: VerilogModule, source: Bus, sink: Bus, where: str) -> None:
    if faults := _faults(module, _wanted(source, sink)):
        cure = "`rxcores export` writes a data sheet that lists them."
        if any("_tdata has" in fault for fault in faults):
            cure = "Give the settings and each --tie that the Verilog was made for."
        raise InputError(
            f"The module {module.name} in {where} does not have the export's ports:\n"
            + "".join(f"  {fault}\n" for fault in faults)
            + cure
        )


def _wanted(source: Bus, sink: Bus) -> dict[str, Port]:
    return {
        name: Port("input" if member.flow == In else "output", Shape.cast(member.shape).width)
        for name, member in ports_of(source, sink).items()
    }


def _faults(module: VerilogModule, wanted: dict[str, Port]) -> list[str]:
    """Further outputs do no harm, but nothing would drive a further input."""
    others = [name for name in module.ports if name not in wanted]
    faults = []
    for name, due in wanted.items():
        port = module.ports.get(name)
        if port is None:
            lowered = {other.lower(): other for other in others}
            like = difflib.get_close_matches(name, lowered, n=1, cutoff=0.85)
            hint = f"; is it {lowered[like[0]]}?" if like else ""
            faults.append(f"{name} is missing: an {due.direction} of width {due.width}{hint}")
        elif port.direction != due.direction:
            faults.append(f"{name} is an {port.direction}, and must be an {due.direction}")
        elif port.width is None:
            faults.append(f"{name} must be a plain vector of width {due.width}")
        elif port.width != due.width:
            faults.append(f"{name} has {port.width} bits, and must have {due.width}")
    undriven = [name for name in others if module.ports[name].direction != "output"]
    return faults + [f"{name} is a further input, which nothing would drive" for name in undriven]
