"""Stimulus for the widely-linear LMS equalizer."""

import numpy as np

from ...model.arithmetic.whole import ceil_div
from ...model.equalizers.links.wl_lms import WlLmsLink
from ...model.equalizers.params.lms import MAX_STEP_SHIFT, WlLmsParams
from ...model.equalizers.params.signals import as_rails
from ...model.ports import Beats, LooseBeats, cut
from .carrier import lost_carriers, off_carrier


def cases(params: WlLmsParams, samples: int, rng: np.random.Generator) -> dict[str, LooseBeats]:
    layout, word = params.ports.i, params.sample
    lost = lost_carriers(params, samples, lambda count: _trained_then_deciding(params, count, rng))
    if lost:  # only the largest step opens so faint an eye before the first watch ends
        lost["a faint carrier"] = {**lost["a faint carrier"], "step_shift": 0}
    samples += params.search_symbols  # no tap moves before then
    typical, anything = _trained_then_deciding(params, samples, rng), layout.random(samples, rng)

    def sometimes(share: float) -> np.ndarray:
        return rng.random(samples) < share

    def full_scale() -> Beats:
        shape = typical["re"].shape
        return {rail: rng.choice([word.low, word.high], shape) for rail in ("re", "im")}

    def in_runs() -> np.ndarray:
        return np.cumsum(sometimes(0.04)) % 2

    commands = {name: anything[name] for name in ("tap", "tap_re", "tap_im")}
    extreme = {
        name: rng.choice([params.weight.low, params.weight.high], samples)
        for name in ("tap_re", "tap_im")
    }
    talking = np.arange(samples) % 400 >= 200
    return {
        "typical": typical,
        "silence": typical | {rail: (typical[rail].T * talking).T for rail in ("re", "im")},
        "full-scale input": typical | full_scale(),
        "saturating step": typical | full_scale() | {"step_shift": 0},
        "taps at their limits": typical | commands | extreme | {"load": sometimes(0.3)},
        "step changes": typical | {"step_shift": rng.integers(2, MAX_STEP_SHIFT + 1, samples)},
        "freeze": typical | {"freeze": in_runs()},
        "training comes and goes": typical | {"train": in_runs()},
        "load taps": typical | commands | {"load": sometimes(0.05)},
        "read taps": typical | commands | {"read": sometimes(0.2)},
        "every field at random": anything | {"load": sometimes(0.1), "read": sometimes(0.1)},
        **lost,
    }


def _trained_then_deciding(params: WlLmsParams, samples: int, rng: np.random.Generator) -> Beats:
    channel = "proakis-b" if params.feedback_taps else "fpga"  # one that makes the feedback work
    training = max(1, (samples - params.search_symbols) // 2)
    link = WlLmsLink.taken_from(params, channel=channel, training=training, k=1024)
    frames = ceil_div(samples * params.signal.pam.bits, link.k)
    beats = link.transmit(25, frames, rng).beats
    beats |= as_rails(off_carrier(params, beats["re"] + 1j * beats["im"], rng))
    return cut(params.ports.i.quantize(beats), 0, samples)
