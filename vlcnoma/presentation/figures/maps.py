"""Maps over two dimensions, with the designs that matter marked on them."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from vlcnoma.model.parameters import THRESHOLDS, parameters
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.presentation.figures.arrange import Layout, is_logarithmic
from vlcnoma.presentation.figures.style import axis_label
from vlcnoma.study.layout import optimum_name
from vlcnoma.study.study import Study

_BLANK = "#d9d9d9"
_MOST_CELLS = 400  # Drawn along one side; a panel has no more pixels.
_MOST_VECTOR_CELLS = 50_000
# Touching vector cells show hairlines in PDF viewers unless each has an edge.
_VECTOR: dict[str, Any] = {"edgecolor": "face", "linewidth": 0.6, "rasterized": False}
_MARKS: dict[str, dict[str, Any]] = {
    "Best cell": {"marker": "s", "markerfacecolor": "white", "markersize": 6},
    "Refined optimum": {"marker": "*", "markerfacecolor": "#D55E00", "markersize": 7},
    "The paper's choice": {"marker": "o", "markerfacecolor": "white", "markersize": 5},
}
_EDGE: dict[str, Any] = {"linestyle": "", "markeredgecolor": "black", "markeredgewidth": 0.5}


def draw_maps(axes: list[Axes], layout: Layout, study: Study) -> tuple[list[Any], list[str]]:
    """Draw every panel on one colour scale. Returns the legend's entries, and notes."""
    name, x, y = layout.spec["variable"][0], layout.x, layout.spec["y"]
    array, notes = layout.data[name], []
    if "solver" in array.dims:  # The exact value, where there is one.
        solvers = sorted(array["solver"].values.tolist())
        first, last = (array.sel(solver=s, drop=True) for s in (solvers[0], solvers[-1]))
        array = first.fillna(last)
        simulated = solvers[0] == "simulation" or (study.noisy and len(solvers) == 2)
        notes = ["Simulated" if simulated else "Exact"]
    values = array.to_numpy()
    shown = values[values > 0] if layout.log else values[np.isfinite(values)]
    low, high = (shown.min(), shown.max()) if len(shown) else (0.1, 1)
    low = min(max(low, 1e-9), high / 10) if layout.log else low
    norm = LogNorm(low, high) if layout.log else Normalize(low, high)
    used = set()
    for ax, panel in zip(axes, layout.panels, strict=True):
        cells = array.sel(panel).transpose(y, x)
        ax.set_facecolor(_BLANK)
        seen = cells.thin({dim: -(-cells.sizes[dim] // _MOST_CELLS) for dim in (x, y)})
        kind = _VECTOR if array.size <= _MOST_VECTOR_CELLS else {"rasterized": True}
        edges = _edges(seen[x]), _edges(seen[y])
        mesh = ax.pcolormesh(*edges, seen.clip(min=low), norm=norm, cmap="viridis", **kind)
        ax.set(xlabel=axis_label(cells[x]), ylabel=axis_label(cells[y]))
        ax.set(**{f"{k}scale": "log" for k, d in zip("xy", (x, y), strict=True) if _log(cells[d])})
        for axis, dim in ((ax.xaxis, x), (ax.yaxis, y)):
            if cells.sizes[dim] <= 14 / layout.columns and not _log(cells[dim]):
                axis.set_ticks(cells[dim].to_numpy())
        marks = _marks(cells, layout, study, panel)
        if cells.size <= 64 and layout.columns <= 2 and not marks:
            _write_values(ax, cells, norm)
        for label, place in marks.items():
            ax.plot(*place, clip_on=False, **_MARKS[label], **_EDGE)
            used.add(label)
    label = axis_label(layout.data[name])
    bar: Any = axes[0].figure.colorbar(
        mesh,
        ax=axes,
        label=label,
        extend="min" if (values < low).any() else "neither",
        aspect=14 * len(axes) ** 0.5,
        pad=0.02,
    )
    bar.solids.set(**_VECTOR)
    entries: list[Any] = [
        Line2D([], [], label=k, **v, **_EDGE) for k, v in _MARKS.items() if k in used
    ]
    entries += [Patch(color=_BLANK, label="No value")] * bool(np.isnan(values).any())
    return [entries], notes


def _write_values(ax: Axes, cells: xr.DataArray, norm: Normalize) -> None:
    y, x = (cells[dim].to_numpy() for dim in cells.dims)
    for (row, column), value in np.ndenumerate(cells.to_numpy()):
        if np.isfinite(value):
            colour = "black" if value and norm(value) > 0.55 else "white"
            text = f"{value:.2f}" if 0.1 <= abs(value) < 100 else f"{value:.2g}"
            ax.text(x[column], y[row], text, color=colour, size=6, ha="center", va="center")


def _log(coordinate: xr.DataArray) -> bool:
    return is_logarithmic(coordinate.to_numpy())


def _edges(coordinate: xr.DataArray) -> np.ndarray:
    at = np.log(coordinate.to_numpy()) if _log(coordinate) else coordinate.to_numpy()
    steps = np.diff(at) if len(at) > 1 else np.ones(1)
    edges = np.concatenate([at[:1] - steps[0] / 2, (at[1:] + at[:-1]) / 2, at[-1:] + steps[-1] / 2])
    return np.exp(edges) if _log(coordinate) else edges


def _marks(
    cells: xr.DataArray, layout: Layout, study: Study, panel: dict[str, Any]
) -> dict[str, list[float]]:
    dims, found = [layout.x, layout.spec["y"]], {}
    ranges = {dim: [cells[dim].min().item(), cells[dim].max().item()] for dim in dims}
    if cells.name in RESULTS and cells.notnull().any() and not study.optimize:
        best: Any = (-cells if cells.name == "outage" else cells).round(12).argmax(...)
        found["Best cell"] = [cells[dim][best[dim]].item() for dim in dims]
    if layout.spec["optimum"]:
        stored = (layout.data[optimum_name(layout.spec["name"], dim)] for dim in dims)
        found["Refined optimum"] = [each.sel(panel).item() for each in stored]
    if set(dims) == set(THRESHOLDS):
        paper = [parameters()[dim].default for dim in dims]
        if all(low <= at <= high for at, (low, high) in zip(paper, ranges.values(), strict=True)):
            found["The paper's choice"] = paper
    return found
