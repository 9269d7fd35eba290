"""Maps over two dimensions, with the designs that matter, or a room's LEDs, marked on them."""

import itertools
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from numpy.typing import NDArray

from vlcnoma.model.parameters import THRESHOLDS, parameters
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.presentation import reading
from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.figures.style import DASHES, Key, literal
from vlcnoma.presentation.labels import axis_label
from vlcnoma.presentation.reading import Choice
from vlcnoma.study.figures import is_floor_plan

_BLANK = "#d9d9d9"
_CONTOUR = "#D55E00"
_MOST_CELLS = 400  # Drawn along one side; a panel has no more pixels.
_MOST_VECTOR_CELLS = 50_000


class Mark(NamedTuple):
    label: str
    marker: str
    fill: str
    size: float

    def at(self, x: list[float], y: list[float]) -> Line2D:
        line = Line2D(x, y, linestyle="", marker=self.marker, label=self.label, clip_on=False)
        line.set(markersize=self.size, markerfacecolor=self.fill, in_layout=False)
        line.set(markeredgecolor="black", markeredgewidth=0.5)
        return line


BEST_CELL = Mark("Best cell", "s", "white", 6)
OPTIMUM = Mark("Refined optimum", "*", "#D55E00", 7)
PAPER = Mark("The paper's choice", "o", "white", 5)
LED = Mark("LED", "X", "white", 6)
Marks = dict[Mark, list[tuple[float, float]]]


def draw_maps(axes: list[Axes], layout: Layout) -> Key:
    """Draw every panel on one colour scale."""
    x, y = layout.x, layout.spec.y or ""
    array, notes = _values(layout)
    norm = _norm(layout, array.to_numpy())
    low, used = norm.vmin or 0, set[Mark]()
    for ax, panel in zip(axes, layout.panels, strict=True):
        cells = array.sel(panel).transpose(y, x)
        ax.set_facecolor(_BLANK)
        seen = cells.thin({dim: -(-cells.sizes[dim] // _MOST_CELLS) for dim in (x, y)})
        edges = _edges(seen[x]), _edges(seen[y])
        mesh = ax.pcolormesh(*edges, seen.clip(min=low), norm=norm, cmap="viridis")
        _paint(mesh, array.size)
        _label_axes(ax, cells, layout.columns)
        _draw_contours(ax, seen, layout)
        if is_floor_plan(x, y):
            marks = _floor_plan(ax, layout, panel)
        else:
            marks = _designs(cells, layout, panel)
        if cells.size <= 64 and layout.columns <= 2 and not marks:
            _write_values(ax, cells, norm)
        for mark, places in marks.items():
            ax.add_line(mark.at([at[0] for at in places], [at[1] for at in places]))
        used |= set(marks)
    bar = axes[0].figure.colorbar(
        mesh,
        ax=axes,
        label=literal(axis_label(array)),
        extend="min" if (array < low).any() else "neither",
        aspect=14 * len(axes) ** 0.5,
        pad=0.02,
    )
    if bar.solids:
        _paint(bar.solids, 0)
    entries: list[Artist] = [m.at([], []) for m in (BEST_CELL, OPTIMUM, PAPER, LED) if m in used]
    for each, dashes in zip(layout.spec.reference, itertools.cycle(DASHES)):
        label = literal(each.label or f"{each.value:g}")
        entries.append(Line2D([], [], color=_CONTOUR, linestyle=dashes, label=label))
    entries += [Patch(color=_BLANK, label="No value")] * bool(array.isnull().any())
    return Key([entries], notes)


def _values(layout: Layout) -> tuple[xr.DataArray, list[str]]:
    """The analytic value where there is one, and else the simulated; with notes that say which."""
    data, name = layout.data, layout.spec.variable[0]
    found = reading.estimates(data, name)
    arrays = [each for each in (found.analytic, found.simulation, found.value) if each is not None]
    array, kinds = arrays[0].fillna(arrays[-1]), []
    if found.analytic is not None and found.analytic.notnull().any():
        kinds.append(reading.analytic_kind(data, name))
    if found.simulation is not None and (not kinds or array.count() > arrays[0].count()):
        kinds.append("simulated")
    notes = [", or ".join(kinds).capitalize()] * bool(kinds)
    notes += [reading.LEFT_OUT] * bool(reading.arbitrary(data, name).any())
    return array.astype(float).rename(name).assign_attrs(data[name].attrs), notes


def _norm(layout: Layout, values: NDArray) -> Normalize:
    values = values[np.isfinite(values)]
    # Where nothing is random, an outage is 0 or 1, and has no decades to show.
    certain = layout.spec.log is None and np.isin(values, (0, 1)).all()
    if layout.log and certain:
        return Normalize(0, 1)
    shown = values[values > 0] if layout.log else values
    low, high = (shown.min(), shown.max()) if len(shown) else (0.1, 1)
    if not layout.log:
        return Normalize(low, high) if low < high else Normalize(min(low, 0), max(high, 0) or 1)
    floor = reading.LOG_FLOOR * reading.spans_decades(layout.spec.variable[0])
    return LogNorm(min(max(low, floor), high / 10), high)


def _paint(mesh: Collection, cells: int) -> None:
    if cells > _MOST_VECTOR_CELLS:
        mesh.set_rasterized(True)
    else:  # Touching vector cells show hairlines in PDF viewers unless each has an edge.
        mesh.set(edgecolor="face", linewidth=0.6, rasterized=False)


def _label_axes(ax: Axes, cells: xr.DataArray, columns: int) -> None:
    y, x = (cells[dim] for dim in cells.dims)
    for axis, set_scale, coordinate in ((ax.xaxis, ax.set_xscale, x), (ax.yaxis, ax.set_yscale, y)):
        axis.set_label_text(literal(axis_label(coordinate)))
        if _log(coordinate):
            set_scale("log")
        elif coordinate.size <= 14 / columns and not _on_floor(coordinate):
            axis.set_ticks(coordinate.to_numpy())


def _draw_contours(ax: Axes, cells: xr.DataArray, layout: Layout) -> None:
    y, x = (cells[dim] for dim in cells.dims)
    for each, dashes in zip(layout.spec.reference, itertools.cycle(DASHES)):
        if min(cells.shape) > 1 and (cells < each.value).any() and (cells > each.value).any():
            heights, level = cells.to_numpy(), each.value
            if layout.log and level > 0:
                heights, level = np.log(np.maximum(heights, level * 1e-9)), np.log(level)
            ax.contour(x, y, heights, [level], colors=_CONTOUR, linestyles=[dashes])


def _write_values(ax: Axes, cells: xr.DataArray, norm: Normalize) -> None:
    y, x = (cells[dim].to_numpy() for dim in cells.dims)
    for (row, column), value in np.ndenumerate(cells.to_numpy()):
        if np.isfinite(value):
            colour = "black" if value and norm(value) > 0.55 else "white"
            text = f"{value:.2f}" if 0.1 <= abs(value) < 100 else f"{value:.3g}"
            written = ax.text(x[column], y[row], text, color=colour, size=6)
            written.set(horizontalalignment="center", verticalalignment="center", in_layout=False)


def _on_floor(coordinate: xr.DataArray) -> bool:
    return str(coordinate.name).endswith(("_x_m", "_y_m"))


def _log(coordinate: xr.DataArray) -> bool:
    return not _on_floor(coordinate) and reading.is_logarithmic(coordinate.to_numpy())


def _edges(coordinate: xr.DataArray) -> NDArray:
    at = np.log(coordinate.to_numpy()) if _log(coordinate) else coordinate.to_numpy()
    steps = np.diff(at) if len(at) > 1 else np.ones(1)
    edges = np.concatenate([at[:1] - steps[0] / 2, (at[1:] + at[:-1]) / 2, at[-1:] + steps[-1] / 2])
    return np.exp(edges) if _log(coordinate) else edges


def floor_sides(layout: Layout) -> tuple[float, float]:
    """The horizontal and vertical extent of a floor plan: the largest room of all panels."""
    rooms = [room for at in layout.panels if (room := reading.read_room(layout.data, at))]
    if len(rooms) < len(layout.panels):
        across, up = (_edges(layout.data[dim])[-1] for dim in (layout.x, layout.spec.y))
        return across, up
    length, width = max(room.length_m for room in rooms), max(room.width_m for room in rooms)
    return (length, width) if layout.x.endswith("_x_m") else (width, length)


def _floor_plan(ax: Axes, layout: Layout, panel: Choice) -> Marks:
    """Put the panel to scale, from wall to wall."""
    across, up = floor_sides(layout)
    ax.set(xlim=(0, across), ylim=(0, up), aspect="equal")
    room = reading.read_room(layout.data, panel)
    upright = layout.x.endswith("_x_m")
    return {LED: [(x, y) if upright else (y, x) for x, y in room.leds_m]} if room else {}


def _designs(cells: xr.DataArray, layout: Layout, panel: Choice) -> Marks:
    y, x = map(str, cells.dims)
    name, study, found = str(cells.name), reading.study_if_any(layout.data), Marks()
    if name in RESULTS and np.isfinite(cells).any() and not (study and study.optimize):
        merit = cells.to_numpy() * (-1 if reading.lower_is_better(name) else 1)
        top = np.nanmax(merit)
        row, column = np.argwhere(merit >= top - 1e-12 * abs(top))[0]
        found[BEST_CELL] = [(cells[x][column].item(), cells[y][row].item())]
    if layout.spec.optimum and layout.optimum_name(x) in layout.data:
        at = [layout.data[layout.optimum_name(dim)].sel(panel).item() for dim in (x, y)]
        found[OPTIMUM] = [(at[0], at[1])]
    if {x, y} == set(THRESHOLDS):
        paper = {dim: parameters()[dim].default for dim in (x, y)}
        if all(cells[dim].min() <= at <= cells[dim].max() for dim, at in paper.items()):
            found[PAPER] = [(paper[x], paper[y])]
    return found
