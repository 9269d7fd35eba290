"""Curves: lines for the exact values, and sparse markers with intervals for the simulation."""

import itertools
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from vlcnoma.model.parameters import of_stage
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.presentation.figures.arrange import Layout, is_logarithmic
from vlcnoma.presentation.figures.style import (
    COLOURS,
    DASHES,
    MARKERS,
    NEUTRAL,
    axis_label,
    literal,
    selection_label,
    value_label,
)
from vlcnoma.study.study import Study

_MARKS = 10  # Markers on one curve.
_FLOOR = 1e-9  # The lowest value on a logarithmic axis.
_NOTES = {
    "analytic": "Lines: exact",
    "simulation": "Markers: simulated, with 95% intervals",
    "lone": "Thin lines: simulated",
    "none": "▼: none seen, upper limit",
}


class Pen(NamedTuple):
    scheme: str | None
    style: int
    phase: float  # Where in the gap between markers this curve's markers sit.
    named: bool  # Whether x is a set of names.
    log: bool


def _series(layout: Layout, study: Study) -> list[tuple[str, str | None, dict[str, Any], str]]:
    """Each curve of a panel: its variable, scheme, selection and style's label."""
    data, names, found = layout.data, layout.spec["variable"], []
    for name in names:
        dims = [dim for dim in layout.styles if dim in data[name].dims]
        schemes = data["scheme"].values.tolist() if "scheme" in data[name].dims else [None]
        parameter = name.removeprefix("best_")
        tied = [dim for dim in layout.spec["together"] if dim in data[name].dims]
        steps = list(zip(*(data[dim].values.tolist() for dim in tied), strict=True)) or [()]
        others = (data[dim].values.tolist() for dim in dims)
        for scheme, step, *values in itertools.product(schemes, steps, *others):
            designed = scheme and parameter in of_stage("design", study.roles)
            if designed and parameter not in SCHEMES[scheme].design(study.roles):
                continue
            chosen = dict(zip(tied + dims, [*step, *values], strict=True))
            parts = [data[name].attrs["long_name"]] * (len(names) > 1)
            label = ", ".join(filter(None, [*parts, selection_label(data, chosen)]))
            found.append((name, scheme, chosen, label))
    return found


def draw_lines(axes: list[Axes], layout: Layout, study: Study) -> tuple[list[Any], list[str]]:
    """Draw every panel. Returns the legend's groups of entries, and notes for the reader."""
    data, series = layout.data, _series(layout, study)
    labels = list(dict.fromkeys(label for *_, label in series))
    x = data[layout.x].to_numpy()
    named = x.dtype.kind not in "if"
    drawn: set[str] = set()
    for ax, panel in zip(axes, layout.panels, strict=True):
        for index, (name, scheme, chosen, label) in enumerate(series):
            if scheme and panel.get("scheme", scheme) != scheme:
                continue
            style = labels.index(label) % len(DASHES)
            places = np.arange(len(x)) + 0.5 * ((index + 0.5) / len(series) - 0.5) if named else x
            values = _values(
                data.sel(panel | chosen | ({"scheme": scheme} if scheme else {})), name
            )
            if layout.x == "scheme":  # One point for each scheme, in its own colour.
                at = x.tolist().index(scheme)
                places = np.array([at + 0.5 * ((style + 0.5) / len(labels) - 0.5)])
            pen = Pen(scheme, style, index / len(series), named, layout.log)
            drawn |= _curve(ax, places, values, pen)
        _decorate(ax, layout, x, named)
        heights = np.concatenate([[np.nan], *(np.ravel(line.get_ydata()) for line in ax.lines)])
        if not (heights > 0 if layout.log else np.isfinite(heights)).any():
            text = "0 throughout" if (heights == 0).any() else "No values"
            ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", color="#555555")
    if layout.log:
        _log_scale(axes, layout)
    axes[0].set_ylabel(_y_label(layout))
    marked = {
        label for name, *_, label in series if f"{name}_low" in data and "simulation" in drawn
    }
    return _legend(series, labels, marked), [note for kind, note in _NOTES.items() if kind in drawn]


def _values(data: xr.Dataset, name: str) -> dict[str, NDArray]:
    """The exact and simulated values of one curve, and the simulation's interval."""
    found = {end: data[name + end].to_numpy() for end in ("_low", "_high") if name + end in data}
    if "solver" in data[name].dims:
        found |= {str(s): data[name].sel(solver=s).to_numpy() for s in data["solver"].values}
    else:
        simulated = np.isfinite(found.get("_low", np.nan))
        found["analytic"] = np.where(simulated, np.nan, data[name])
        found["simulation"] = np.where(simulated, data[name], np.nan)
    return {key: np.atleast_1d(values) for key, values in found.items()}


def _curve(ax: Axes, x: NDArray, y: dict[str, NDArray], pen: Pen) -> set[str]:
    """Returns the kinds of value that it drew."""
    blank = np.full(len(x), np.nan)
    exact, simulated = y.get("analytic", blank), y.get("simulation", blank)
    lone = np.isnan(exact) & np.isfinite(simulated)
    colour, dashes = COLOURS[pen.scheme] if pen.scheme else NEUTRAL, DASHES[pen.style]
    if pen.named or len(x) == 1:
        ax.plot(x, exact, "_", color=colour, markersize=11, markeredgewidth=1.1)
    else:
        # These coincide with their mean-angle twins at Δφ = 0, and still show if wider.
        width = 1.7 if pen.scheme and SCHEMES[pen.scheme].angle == "actual" else 1.0
        ax.plot(x, exact, color=colour, linestyle=dashes, linewidth=width)
        if lone.any():
            ax.plot(x, simulated, color=colour, linestyle=dashes, linewidth=0.6)
    stride = -(-len(x) // _MARKS) if len(x) > 2.5 * _MARKS else 1
    # Curves take turns along x, so that their markers do not cover each other.
    at = np.arange(int(pen.phase * stride), len(x), stride)
    at = np.union1d(at[np.isfinite(simulated[at])], np.flatnonzero(lone)[:1])
    none = at[(simulated[at] == 0) & pen.log & ("_high" in y)]
    at = np.setdiff1d(at, none)
    if "_low" in y:
        ax.vlines(x[at], y["_low"][at], y["_high"][at], color=colour, linewidth=0.7)
        ax.plot(x[none], y["_high"][none], "v", color=colour, markersize=2.6)
    ax.plot(x[at], simulated[at], MARKERS[pen.style], color=colour, markerfacecolor="none")
    counts = np.isfinite(exact).sum(), len(at), lone.sum() * (not pen.named), len(none)
    return {kind for kind, count in zip(_NOTES, counts, strict=True) if count}


def _decorate(ax: Axes, layout: Layout, x: NDArray, named: bool) -> None:
    coordinate = layout.data[layout.x]
    ax.grid(True)
    ax.set_xlabel(axis_label(coordinate))
    if named:
        names = [value_label(coordinate, v) if layout.x == "scheme" else v for v in x.tolist()]
        ax.set_xticks(range(len(x)), list(map(literal, names)), rotation=25, ha="right")
    elif is_logarithmic(x):
        ax.set_xscale("log")
    elif x.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.margins(x=0.08 if named else 0.02)


def _log_scale(axes: list[Axes], layout: Layout) -> None:
    shown = [array for name, array in layout.data.items() if not str(name).endswith("_low")]
    values = np.concatenate([array.to_numpy().ravel() for array in shown])
    values = values[values > 0]
    low, high = (values.min(), values.max()) if len(values) else (1e-3, 1)
    if layout.spec["variable"][0].startswith("outage"):
        low, high = min(max(low, _FLOOR), 0.1), 1
    for ax in axes:
        ax.set_ylim(low / 1.5, high * 1.5)
        ax.set_yscale("log")


def _y_label(layout: Layout) -> str:
    names = layout.spec["variable"]
    words = [layout.data[name].attrs["long_name"].replace(",", "").split() for name in names]
    alike = itertools.takewhile(lambda same: len(set(same)) == 1, zip(*words, strict=False))
    last = [words[0][-1]] * all(own[-1] == words[0][-1] for own in words)
    text = " ".join([*(same[0] for same in alike), *last]).removesuffix(" of") or "Value"
    return axis_label(layout.data[names[0]], text if len(names) > 1 else "")


def _legend(series: list[Any], labels: list[str], marked: set[str]) -> list[Any]:
    schemes = dict.fromkeys(scheme for _, scheme, *_ in series if scheme)
    colours = [
        Line2D([], [], color=COLOURS[s], linewidth=2.5, label=SCHEMES[s].label) for s in schemes
    ]
    entries = []
    grey: dict[str, Any] = {"color": NEUTRAL, "markerfacecolor": "none"}
    for index, label in enumerate(labels if len(labels) > 1 else ()):
        style = index % len(DASHES)
        marker = MARKERS[style] if label in marked else None
        entries.append(
            Line2D([], [], linestyle=DASHES[style], marker=marker, label=literal(label), **grey)
        )
    return [colours, entries]
