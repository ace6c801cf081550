"""``export``: a core as Verilog with AXI4-Stream ports, with vectors and a data sheet."""

import dataclasses
import hashlib
import json

from ..hdl.export.wrapper import buses_of
from ..model.core import CoreParams
from ..model.files.output import replacing
from ..model.files.text import FilePath
from ..model.montecarlo.sweep import checked_seed
from ..model.ports import Beats, join
from ..sim.bench import FULL_RATE, standard_cases
from ..sim.stimulus.frames import EARLY_OR_LATE
from .export_bundle import FILES, make_bundle
from .runs import (
    CoreLike,
    Progress,
    Result,
    UserSettings,
    claim_folder,
    no_progress,
    params_for,
    save,
)
from .simulating import checked_samples


def export(
    core: CoreLike,
    settings: UserSettings = None,
    *,
    name: str | None = None,
    samples: int | str = 1000,
    seed: int = 1,
    out: FilePath | None = None,
    progress: Progress = no_progress,
) -> Result:
    """Write the Verilog module ``name`` and its files, after simulating it against the model.

    The default name ends in a digest of the settings, so that different exports never clash.
    """
    params, count, seed = params_for(core, settings), checked_samples(samples), checked_seed(seed)
    name = _default_name(params) if name is None else name
    progress(f"Generating and checking the Verilog of {params.core}", None)
    bundle = make_bundle(params, name, _stimulus(params, count, seed))
    identity = {"settings": params.identity(), "module": name, "samples": count, "seed": seed}
    folder = claim_folder("export", params.core, identity, out)
    paths = {role: folder / (name + ending) for role, ending in FILES.items()}
    for role, path in paths.items():
        with replacing(path, keep_old=True) as temporary:
            temporary.write_text(bundle.texts[role], encoding="utf-8")
    result = {
        "core": params.core,
        "settings": params.as_dict(),
        "module": name,
        "files": {role: str(path) for role, path in paths.items()},
        **{bus.prefix: bus.describe() for bus in buses_of(params)},
        **dataclasses.asdict(bundle.timing),
    }
    return save(folder, "export", result)


def _stimulus(params: CoreParams, samples: int, seed: int) -> Beats:
    """The typical input; then, where there is a ``last``, frames that end early or late."""
    cases = standard_cases(params, samples, seed)
    wanted = [name for name in (FULL_RATE, EARLY_OR_LATE) if name in cases]
    return join(params.ports.i.integers(cases[name][0]) for name in wanted)


def _default_name(params: CoreParams) -> str:
    digest = hashlib.sha256(json.dumps(params.identity(), sort_keys=True).encode()).hexdigest()
    return f"{params.core.replace('-', '_')}_{digest[:8]}"
