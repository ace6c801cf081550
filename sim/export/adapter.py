"""A module with AXI4-Stream ports, in the shape that the bench drives."""

from pathlib import Path

import jinja2

from ...hdl.export.bus import Bus
from ...model.files.output import write_text
from ..design import Design
from ..tools import cached

# No export's name starts with an underscore, and a user's own module may well be called `top`.
_ADAPTER = "_rxcores_bench"


def adapted(
    verilog: str, module: str, source: Bus, sink: Bus, flags: tuple[str, ...] = ()
) -> Design:
    """``module`` of ``verilog``. One more bit, above the output payload, tells of wrong padding."""
    template = jinja2.Template(
        Path(__file__).with_suffix(".jinja").read_text(encoding="utf-8"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    helpers = {"payload": _payload_wires, "tdata": _tdata_wires, "offsets": _payload_offsets}
    adapter = template.render(adapter=_ADAPTER, module=module, source=source, sink=sink, **helpers)
    text = verilog + adapter
    folder = cached("adapted", [text], lambda folder: write_text(folder / "top.v", text))
    # Without this flag, make looks for the files that `line directives name.
    return Design((folder / "top.v",), (*flags, "--no-MMD"), top=_ADAPTER)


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


def _tdata_wires(bus: Bus, payload: str) -> list[str]:
    """TDATA made of the packed vector ``payload`` and of padding, the highest first."""
    offsets, wires = _payload_offsets(bus), []
    for slot in bus.slots:
        word = slot.field.format
        for index in range(len(slot.starts)):
            low = offsets[slot.field.name] + index * word.width
            wires.append(f"{payload}[{low} +: {word.width}]")
            if padding := slot.stride - word.width:
                fill = f"{payload}[{low + word.width - 1}]" if word.signed else "1'b0"
                wires.append(f"{{{padding}{{{fill}}}}}")
        if rest_of_byte := -slot.starts.stop % 8:
            wires.append(f"{rest_of_byte}'b0")
    return wires[::-1]


def _payload_offsets(bus: Bus) -> dict[str, int]:
    offsets, offset = {}, 0
    for field in bus.layout.fields:
        offsets[field.name] = offset
        offset += field.format.width * (field.count or 1)
    return offsets
