"""The demo's equalizer under a carrier offset, with tracking and without."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..model.arithmetic.whole import ceil_div
from ..model.equalizers.links.wl_lms import WlLmsLink
from ..model.ports import Beats
from ..sim.batch import RTL
from .eye_plots import SHOWN
from .plots import new_figure, save_figure
from .runs import Result

OFFSET = 0.1  # radians a symbol, unless the user set one
# The demo's other settings may be ones that tracking refuses.
_KEPT = ("modulation", "channel", "taps", "feedback_taps")


def under_offset(link: WlLmsLink, ebn0_db: float, seed: int, plot: Path) -> Result:
    """Both runs are on the RTL, and their errors are counted after the training."""
    offset = link.carrier_offset or OFFSET
    settings = {key: link.as_dict()[key] for key in _KEPT} | {"carrier_offset": offset}
    plain, plain_ber = _run(settings, ebn0_db, seed)
    tracked, tracked_ber = _run(settings | {"track_carrier": True}, ebn0_db, seed)
    found = 2 * np.pi * tracked["frequency"]

    figure, (left, middle, right) = new_figure(1, 3, (12, 4))
    edge = link.signal.pam.top_level + 2
    for panel, out, title in ((left, plain, "Default"), (middle, tracked, "track_carrier=true")):
        panel.scatter(np.arange(len(out["y"])), out["y"], s=1.5, linewidths=0, alpha=0.7)
        panel.set(title=title, xlabel="Symbol", ylabel="Soft symbol")
        panel.set(yticks=link.signal.pam.levels, ylim=(-edge, edge))
    right.plot(found, label="o.frequency")
    right.plot(np.where(tracked["locked"], found, np.nan), linewidth=3, label="while o.locked")
    right.axhline(offset, color="black", linestyle=":", linewidth=1, label="true")
    right.set(title="Carrier", xlabel="Symbol", ylabel="Radians a symbol")
    right.legend()
    for panel in (left, middle, right):
        panel.locator_params(axis="x", nbins=4)
    save_figure(figure, plot)
    return {
        "offset": offset,
        "found_offset": float(found[-1]),
        "untracked_ber": plain_ber,
        "tracked_ber": tracked_ber,
    }


def _run(settings: Mapping[str, object], ebn0_db: float, seed: int) -> tuple[Beats, float]:
    """The core's output, and its bit error rate."""
    link = WlLmsLink.parse(settings, advise=False)  # a closed eye is what is to be shown
    pam = link.signal.pam
    frames = ceil_div(SHOWN * pam.bits, link.k)
    trial = link.transmit(ebn0_db, frames, np.random.default_rng(seed))
    out = link.equalizer(RTL).process(trial.beats)
    decided = pam.bits_of(pam.slice(out["y"][trial.first :]))
    return out, float(np.mean(decided.ravel() != trial.bits.ravel()))
