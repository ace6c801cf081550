"""Figures. They use no pyplot state, so they need no display and disturb no user's plots."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..model.files.output import replacing
from .runs import Result

# The engines' curves lie on each other, so each has its own marker, hollow and of its own size.
_STYLES: dict[str, dict[str, Any]] = {
    "float": {"color": "#0072b2", "marker": "o", "markersize": 10, "linestyle": "-"},
    "fixed": {"color": "#d55e00", "marker": "s", "markersize": 6, "linestyle": "--"},
    "rtl": {"color": "#009e73", "marker": "x", "markersize": 5, "linestyle": ":"},
}


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (7, 4.8)
) -> tuple[Figure, Any]:
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns)
    for each in figure.axes:
        each.grid(alpha=0.3)
    return figure, axes


def save_figure(figure: Figure, path: Path) -> None:
    with replacing(path) as temporary:
        figure.savefig(temporary, dpi=110)


def literal(text: object) -> str:
    """Users' text for a label, where dollars would otherwise start a formula."""
    return str(text).replace("$", r"\$")


def draw_curve(axes: Any, points: list[Result], label: str, **style: Any) -> None:
    """Rates with their intervals. A point with no errors is an arrow down from its bound."""
    x, rate, low, high = (
        np.array([point[key] for point in points])
        for key in ("ebn0_db", "ber", "ber_low", "ber_high")
    )
    seen = rate > 0
    spread = [(rate - low)[seen], (high - rate)[seen]]
    drawn = axes.errorbar(
        x[seen], rate[seen], spread, label=literal(label), capsize=3, fillstyle="none", **style
    )
    if not seen.all():
        color = drawn[0].get_color()
        axes.errorbar(x[~seen], high[~seen], high[~seen] / 2, uplims=True, fmt="_", color=color)


def plot_ber(result: Result, path: Path) -> None:
    figure, axes = new_figure()
    axes.set_yscale("log")
    for curve in result["curves"]:
        engine = curve["engine"]
        loss = result["loss_db"].get(engine)
        label = engine if loss is None else f"{engine} (loss {loss:z.2f} dB)"
        draw_curve(axes, curve["points"], label, **_STYLES.get(engine, {"marker": "+"}))
    shown = [p["ber"] or p["ber_high"] for c in result["curves"] for p in c["points"]]
    if bound := result["bound"]:
        x, y = zip(*((p["ebn0_db"], p["ber"]) for p in bound["points"]), strict=True)
        marker = "_" if len(x) == 1 else None
        axes.plot(x, np.maximum(y, 1e-300), "0.3", lw=1, marker=marker, ms=30, label=bound["name"])
    if any(p["upper_bound"] for c in result["curves"] for p in c["points"]):
        axes.plot([], [], "v", color="0.3", label="no errors: upper bound")
    settings = result["settings"]
    named = [str(settings[key]) for key in ("code", "modulation", "channel") if key in settings]
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Bit error rate, with 95% intervals")
    axes.set(ylim=(min(shown) / 8, min(1, max(shown) * 4)))
    axes.set_title(literal(", ".join([result["link"], *(Path(name).name for name in named)])))
    axes.legend()
    save_figure(figure, path)
