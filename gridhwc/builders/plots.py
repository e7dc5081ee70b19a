"""Matplotlib plots of the estimates."""

import itertools
import operator
from collections.abc import Iterable
from typing import Any, Unpack

import matplotlib.pyplot as plt
from matplotlib import ticker
from matplotlib.axes import Axes

from gridhwc import states
from gridhwc.builders.estimates import EstimateOptions, estimate, frontier
from gridhwc.counters import METHODS
from gridhwc.errors import known_name, listed
from gridhwc.jobs.objectives import objective_kind

_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#000000", "#999999", "#882255")
_MARKERS = "osD^vP*Xh<>p"
# An oracle that needs no counter has the method "none".
_STYLES: dict[str, dict[str, Any]] = {
    name: {"color": colour, "marker": marker}
    for name, colour, marker in zip(
        [*METHODS, "none", *states.METHODS], itertools.cycle(_COLOURS), itertools.cycle(_MARKERS)
    )
}
_MEASURES = {"cz-depth": "CZ depth", "cz-count": "CZ count", "ancillas": "ancillas"}
_MEASURES |= {"t-count": "T count", "t-depth": "T depth", "rotations": "rotations"}


def plot_frontier(n: int, ax: Axes | None = None, **options: Unpack[EstimateOptions]) -> Axes:
    """Plot depth against ancillas for n inputs, on Matplotlib's `ax` if one is given.

    The options are those of `frontier`. Under objective="t-count" it shows the rotations or, where there
    are none, the T count.
    """
    points, ax = frontier(n, **options), ax or _new_axes()
    measure = objective_kind(options.get("objective"))().plotted_figure([p.rotations for p in points])
    figure = operator.attrgetter(measure.replace("-", "_"))
    ax.step([p.ancillas for p in points], list(map(figure, points)), where="post", color="#c3c9d0")
    for method in dict.fromkeys(point.method for point in points):
        mine = [(p.ancillas, figure(p)) for p in points if p.method == method]
        ax.plot(*zip(*mine, strict=True), linestyle="", label=method, **_STYLES[method])
    if measure == "cz-depth" and (bound := points[0].light_cone):
        ax.axhline(bound, linestyle=":", color="#656d76", label="lower bound\nwithout measurement")
    ax.set_xscale("symlog")
    ax.set(
        title=f"{_MEASURES[measure]} against ancillas, for {n:,} inputs",
        xlabel="ancillas",
        ylabel=_MEASURES[measure],
    )
    ax.set_yscale("log" if all(map(figure, points)) else "symlog")
    ax.set_xlim(-0.5, 4 * points[-1].ancillas + 2)
    _finish(ax)
    return ax


def plot_scaling(
    methods: Iterable[str],
    sizes: Iterable[int],
    measure: str = "cz_depth",
    ax: Axes | None = None,
    **options: Unpack[EstimateOptions],
) -> Axes:
    """Plot each method's estimated cost against the number of inputs, on Matplotlib's `ax` if one is given.

    `measure` is "cz_depth", "cz_count", "ancillas", "t_count", "t_depth" or "rotations". The options are
    those of `estimate`.
    """
    field, counts = known_name(measure, "measure", _MEASURES), listed(sizes, "the sizes", "[15, 255, 4095]")
    curves = {}
    for method in listed(methods, "the methods", '["fourier", "tour"]'):
        found = [estimate(n, **(options | {"method": method})) for n in counts]
        curves[method] = [getattr(each, field.replace("-", "_")) for each in found]
    ax = ax or _new_axes()
    for method, values in curves.items():
        ax.plot(counts, values, markersize=4, label=method, **_STYLES.get(method, {}))
    ax.set(title=f"Estimated {_MEASURES[field]}", xlabel="inputs", ylabel=_MEASURES[field], xscale="log")
    ax.set_yscale("log" if all(map(all, curves.values())) else "symlog")
    _finish(ax)
    return ax


def _new_axes() -> Axes:
    return plt.subplots(figsize=(7.5, 4.2), layout="constrained")[1]


def _finish(ax: Axes) -> None:
    """Add the grid, and a legend outside the axes, where its markers cannot be taken for data."""
    ax.legend(title="method", loc="upper left", bbox_to_anchor=(1.02, 1), borderaxespad=0, fontsize="small")
    low, high = ax.get_ylim()
    # Powers of ten alone would be too few to read by.
    if ax.get_yscale() == "log" and 10 < high / low < 1000:
        ax.yaxis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        ax.yaxis.set_major_formatter("{x:,.10g}")
        ax.yaxis.set_minor_formatter(ticker.NullFormatter())
    ax.grid(color="#eaecef")
