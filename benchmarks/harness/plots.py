"""The frontier's plots: one panel for each dataset, on logarithmic axes."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

_COLOURS = {"voronoi": "#0072b2", "labels": "#d55e00", "ch-router": "#222222"}
_MARKERS = {"fast": "^", "balanced": "o", "compact": "v", "ch-router": "s", "routingkit-cch": "D"}
_SAME_BYTES_EACH_TIME = {"svg.hashsalt": "frontier", "svg.fonttype": "none"}

Figures = dict[str, dict[str, Any]]  # by contender


def draw(results: Sequence[dict[str, Any]], folder: Path, suffix: str = "svg") -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, panel, across, up in (
        ("frontier", _frontier, "bytes per vertex", "µs per random pair"),
        ("ranks", _ranks, "Dijkstra rank", "µs per call"),
    ):
        figure = _panels(results, panel, across, up)
        with rc_context(_SAME_BYTES_EACH_TIME):
            figure.savefig(folder / f"{name}.{suffix}", metadata={"Date": None})


def _panels(
    results: Sequence[dict[str, Any]], panel: Callable[[Axes, Figures], None], across: str, up: str
) -> Figure:
    columns = min(len(results), 3)
    rows = -(-len(results) // columns)
    figure = Figure(figsize=(3.4 * columns + 1.8, 3 * rows), layout="constrained")
    legend = {}
    for number, result in enumerate(results, 1):
        axes = figure.add_subplot(rows, columns, number, xscale="log", yscale="log")
        axes.set_title(f"{result['name']}, {result['vertices']:,} vertices", fontsize="medium")
        axes.set(xlabel=across, ylabel=up)
        axes.grid(color="#e4e4e4")
        panel(axes, result["figures"])
        for axis in (axes.xaxis, axes.yaxis):
            low, high = axis.get_view_interval()
            axis.set_major_locator(LogLocator(subs=(1, 3) if high / low < 300 else (1,)))
            axis.set_major_formatter(lambda value, _: f"{value:,g}")
            axis.set_minor_formatter(NullFormatter())
        handles, names = axes.get_legend_handles_labels()
        legend |= dict(zip(names, handles, strict=True))
    figure.legend(legend.values(), legend.keys(), loc="outside right center", frameon=False)
    return figure


def _style(name: str) -> dict[str, Any]:
    family, _, preset = name.partition(" ")
    colour, marker = _COLOURS.get(family, "#8a8a8a"), _MARKERS.get(preset or family, "x")
    if preset and preset not in _MARKERS:
        return {"color": colour, "marker": ".", "label": f"{family}, by --memory"}
    return {"color": colour, "marker": marker, "label": name}


def _frontier(axes: Axes, figures: Figures) -> None:
    points = {
        name: (row["bytes_per_vertex"], 1e6 * row["distances"])
        for name, row in figures.items()
        if row["bytes_per_vertex"]
    }
    for engine in ("voronoi", "labels"):
        line = _unbeaten([point for name, point in points.items() if name.startswith(engine)])
        axes.plot(*zip(*line, strict=True), color=_COLOURS[engine], linewidth=1)
    for name, point in points.items():
        axes.plot(*point, linestyle="", **_style(name))


def _unbeaten(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """By size, those that no smaller one matches in time."""
    return [p for p in sorted(points) if not any(q[0] < p[0] and q[1] <= p[1] for q in points)]


def _ranks(axes: Axes, figures: Figures) -> None:
    for name, row in figures.items():
        if "by_rank" in row and _style(name)["label"] == name:
            ranks = [2 ** int(exponent) for exponent in row["by_rank"]]
            times = [1e6 * seconds for seconds in row["by_rank"].values()]
            axes.plot(ranks, times, linewidth=1, markersize=4, **_style(name))
