"""``sim --verilog``: a user's Verilog with an export's ports, in the core's place on the bench."""

import hashlib
import json
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..hdl.export.bus import Bus
from ..hdl.export.wrapper import buses_of
from ..model.core import CoreParams
from ..model.errors import warn
from ..model.files.text import FilePath, read_text
from ..sim.bench import Cases, Verdict, run_bench
from ..sim.design import Design
from ..sim.export.adapter import adapted
from ..sim.export.ports import require_ports, top_module
from ..sim.export.sources import read_sources
from ..sim.timing.measure import patience_for
from .ties import UserTies, tied_words

# The lines of an export's opening comment: see templates/export/verilog.jinja.
_SETTING_LINE = re.compile(r"^// - (\w+) = (.*)$", re.M)
_TIE_LINE = re.compile(r"^// --tie (\w+=\S+)$", re.M)


@dataclass(frozen=True)
class UsersVerilog:
    files: list[str]
    module: str
    source: Bus
    design: Design
    sha256: str

    def run_bench(
        self, params: CoreParams, cases: Cases, seed: int, waves: Path | None
    ) -> list[Verdict]:
        """The model gets each case as the Verilog does, with the tied controls constant."""
        received = {
            name: (self.source.as_received(beats), pacing)
            for name, (beats, pacing) in cases.items()
        }
        patience = patience_for(params, (beats for beats, _ in received.values()))
        return run_bench(
            params,
            received,
            seed=seed,
            design=self.design,
            waves=waves,
            patience=patience,
            wary=True,
        )

    def describe(self) -> dict[str, object]:
        return {"files": self.files, "module": self.module, "tied": self.source.tied}


def open_verilog(
    params: CoreParams, files: FilePath | Sequence[FilePath], tie: UserTies
) -> UsersVerilog:
    """Without ``tie``, a tied export is taken with the ties that its opening comment lists."""
    paths = [files] if isinstance(files, str | os.PathLike) else list(dict.fromkeys(files))
    where = ", ".join(map(str, paths))
    source, sink = buses_of(params, tied_words(params.ports.i, tie))
    written = "\n".join(read_text(path) for path in paths)
    _warn_of_other_settings(params, written, where)
    sources = read_sources(paths)
    module = top_module(sources.modules, source, sink, where)
    tdata = module.ports.get("s_axis_tdata")
    if not source.tied and tdata and tdata.width != source.width:
        controls = [control.name for control in source.controls]
        listed = [each for each in _TIE_LINE.findall(written) if each.split("=")[0] in controls]
        source, sink = buses_of(params, tied_words(params.ports.i, listed))
    require_ports(module, source, sink, where)
    design = adapted(sources.text, module.name, source, sink, sources.flags)
    digest = hashlib.sha256(sources.text.encode()).hexdigest()
    return UsersVerilog(list(map(str, paths)), module.name, source, design, digest)


def _warn_of_other_settings(params: CoreParams, written: str, where: str) -> None:
    """Most settings change the outputs but not the ports, so the mismatches alone would puzzle."""
    ours = {key: json.dumps(value) for key, value in params.identity().items()}
    theirs = _SETTING_LINE.findall(written)
    differing = [
        f"{key} = {value}"
        for key, value in theirs
        if key in ours and (key, ours[key]) not in theirs
    ]
    if differing:
        warn(
            f"{where} was exported with {', '.join(differing)}, and the model has other settings."
            " Give the same ones with --set, unless your edits changed them."
        )
