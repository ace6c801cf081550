"""A module with AXI4-Stream ports, in the shape that the bench drives."""

from pathlib import Path

import jinja2

from ...hdl.export.bus import Bus
from ...model.files.output import write_text
from ..design import Design
from ..tools import cached


def adapted(verilog: str, source: Bus, sink: Bus) -> Design:
    """``verilog`` holds the module ``exported``."""
    template = jinja2.Template(
        Path(__file__).with_suffix(".jinja").read_text(encoding="utf-8"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    text = verilog + template.render(source=source, sink=sink, payload=_payload_wires)
    folder = cached("adapted", [text], lambda folder: write_text(folder / "top.v", text))
    return Design((folder / "top.v",))


def _payload_wires(bus: Bus) -> list[str]:
    """The wires of ``bus`` that make up the core's packed payload, the highest first."""
    starts = {slot.field.name: slot.starts for slot in bus.slots}
    wires = []
    for field in bus.layout.fields:
        if field.name in starts:
            wires += [
                f"{bus.prefix}_tdata[{n} +: {field.format.width}]" for n in starts[field.name]
            ]
        else:
            wires.append(f"{bus.prefix}_tlast")
    return wires[::-1]
