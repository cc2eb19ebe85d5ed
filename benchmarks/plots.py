"""Draws the manual's plots from `benchmarks.solvers` and `benchmarks.nights weights`. Needs the `plot` extra."""

import json
from statistics import fmean

from matplotlib.figure import Figure

from benchmarks.nights import RESULTS

DOCS = RESULTS.parent.parent / "docs"
THESIS = {"general": (191, 81.54)}


def quality() -> None:
    curves = json.loads((RESULTS / "quality.json").read_text())
    figure = Figure((9, 3.6), layout="constrained")
    for axes, (folder, solvers) in zip(figure.subplots(1, 2), curves.items(), strict=True):
        axes.axhline(100 * solvers.pop("best known"), color="grey", linestyle=":", label="best known")
        for solver, points in solvers.items():
            axes.plot([time for time, _ in points], [100 * rate for _, rate in points], "o-", label=solver)
        if folder in THESIS:
            axes.plot(*THESIS[folder], "kx", label="thesis, on its own instances")
        axes.set(title=folder, xscale="log", xlabel="seconds", ylabel="mean direct rate, %")
        axes.legend(loc="lower right", frameon=False)
    figure.savefig(DOCS / "quality.png", dpi=100)


def weights() -> None:
    scores = json.loads((RESULTS / "weights.json").read_text())
    fifo, figure = scores["fifo"], Figure((6.4, 3.8), layout="constrained")
    axes, points = figure.subplots(), {}
    for weight, runs in scores.items():
        pairs = list(zip(runs, fifo, strict=True))
        points[weight] = [
            100 * fmean(ours[key] / theirs[key] for ours, theirs in pairs) for key in ("shift_s", "moves")
        ]
        axes.annotate("FIFO" if weight == "fifo" else weight, points[weight], xytext=(6, 5), textcoords="offset points")
    axes.plot(*points.pop("fifo"), "kx")
    axes.plot(*zip(*points.values(), strict=True), "o-")
    axes.set(title="What shift_weight trades", xlabel="shift length, % of FIFO's", ylabel="moves, % of FIFO's")
    axes.margins(0.08)
    figure.savefig(DOCS / "shift-weight.png", dpi=100)


if __name__ == "__main__":
    quality()
    weights()
