"""``build``: a bitstream and its report."""

import shutil

from ..boards import toolflow
from ..boards.designs.bare import Bare
from ..boards.registry import board_named
from ..model.files.text import FilePath
from ..sim.design import to_verilog
from .runs import Progress, Result, UserSettings, claim_folder, no_progress, params_for, save


def build(
    core: str,
    settings: UserSettings = None,
    *,
    board: str,
    bare: bool = False,
    seed: int = 1,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    params, target = params_for(core, settings), board_named(board)
    identity = {"settings": params.identity(), "board": board, "design": "bare", "seed": seed}
    folder = claim_folder("build", core, identity, out)
    top = Bare(params)
    progress("Synthesizing", None)
    netlist = toolflow.synthesize(to_verilog(top, [top.clk, top.rx, top.tx]), target)
    progress("Placing and routing", None)
    routed = toolflow.read_reports(
        toolflow.place_and_route(netlist, target, "--seed", str(seed)), target
    )
    for name in ("top.v", "nextpnr.log", "report.json", "stat.json"):
        shutil.copy(routed.folder / name, folder)
    result = {"core": core, "board": board, "settings": params.as_dict(), "bitstream": None}
    return save(folder, "build", result | {"fmax_mhz": routed.fmax_mhz} | routed.used)
