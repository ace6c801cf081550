"""What a front end made of a recording."""

from pathlib import Path

import numpy as np

from ...model.offair.survey import Survey
from ..plots import new_figure, save_figure
from .source import Source

_DOTS = {"s": 1.5, "linewidths": 0, "alpha": 0.7}


def plot_survey(survey: Survey, source: Source, path: Path) -> None:
    """The constellation, and over time the carrier, if there is one, and the symbol clock."""
    assert source.radio
    courses = [("Carrier", "Hz", survey.carrier_hz)] * source.has_carrier
    courses.append(("Timing", "Symbols longer than nominal (%)", 100 * survey.clock_error))
    figure, (constellation, *panels) = new_figure(1, 1 + len(courses), (4 + 4 * len(courses), 4))

    symbols = survey.constellation
    if source.modulation == "fsk":
        constellation.hist(np.real(symbols), bins=100, range=(-2.5, 2.5))
        constellation.set(title="Levels", xlabel="Soft symbol", ylabel="Symbols")
    else:
        constellation.scatter(np.real(symbols), np.imag(symbols), **_DOTS)
        constellation.set(title="Constellation", xlabel="I", ylabel="Q", aspect="equal")
        constellation.set(xlim=(-3, 3), ylim=(-3, 3))

    seconds, heard = survey.samples / source.radio.rate, survey.has_signal
    for panel, (title, unit, values) in zip(panels, courses, strict=True):
        if heard.any():
            panel.plot(seconds[heard], values[heard], ".", label="signal", zorder=3)
            panel.margins(y=0.25)
            panel.set_ylim(panel.get_ylim())  # what a front end does in noise is not to set it
        panel.plot(seconds[~heard], values[~heard], ".", color="0.75", label="no signal")
        panel.set(title=title, xlabel="Seconds", ylabel=unit)
        panel.update_datalim(
            [(0, values[0]), (source.recording.length / source.radio.rate, values[0])]
        )
        panel.ticklabel_format(axis="y", useOffset=False)
    panels[-1].legend()
    save_figure(figure, path)
