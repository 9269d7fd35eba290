"""Maps over two dimensions, with the designs that matter, or a room's LEDs, marked on them."""

import itertools
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import Collection
from matplotlib.colors import ListedColormap, LogNorm, Normalize
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, Locator, NullLocator
from numpy.typing import NDArray

from vlcnoma.model.parameters import THRESHOLDS, parameters
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.presentation import reading
from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.figures.curves import FEW_SCHEDULED, NONE_SCHEDULED
from vlcnoma.presentation.figures.style import DASHES, Key, limits
from vlcnoma.presentation.figures.table import add_columns, heading
from vlcnoma.presentation.labels import axis_label, shown_units
from vlcnoma.presentation.reading import Choice
from vlcnoma.presentation.units import convert, in_shown_unit, shown_unit
from vlcnoma.study.figures import Reference, is_floor_plan

# The cells that the colour scale cannot show. Each has a look of its own, also in grey.
_NO_VALUE, _ZERO, _BELOW_SCALE = "#bdbdbd", "#ffffff", "#f3d9f0"
_CONTOUR = "#FF5500"
_MOST_CELLS = 400  # Drawn along one side; a panel has no more pixels.
_MOST_VECTOR_CELLS = 50_000


class Mark(NamedTuple):
    label: str
    marker: str
    fill: str
    size: float

    def at(self, x: Any, y: Any) -> Line2D:
        line = Line2D(x, y, linestyle="", marker=self.marker, clip_on=False, in_layout=False)
        line.set(markersize=self.size, markerfacecolor=self.fill, label=self.label)
        line.set(markeredgecolor="black", markeredgewidth=0.5)
        return line


BEST_CELL = Mark("Best cell", "s", "white", 6)
OPTIMUM = Mark("Refined optimum", "*", "#D55E00", 7)
PAPER = Mark("Default thresholds", "o", "white", 5)
LED = Mark("LED", "X", "white", 6)
FEW_SLOTS = Mark(FEW_SCHEDULED, ".", "white", 3.5)
Marks = dict[Mark, list[tuple[float, float]]]


def draw_maps(axes: list[Axes], layout: Layout) -> Key:
    """Draw every panel on one colour scale."""
    data, spec = layout.data, layout.spec
    x, y, name = layout.x, spec.y or "", spec.variable[0]
    array, source = reading.best_estimate(data, name)
    share = reading.scheduled_share(data, name)
    norm = _norm(layout, array.to_numpy())
    # A logarithmic scale has no place for 0, nor has one in dB.
    zero = (array == 0) & isinstance(norm, LogNorm) | (array == -np.inf)
    below = (array < (norm.vmin or 0)) & ~zero & isinstance(norm, LogNorm)
    colours = mpl.colormaps["viridis"].with_extremes(under=_BELOW_SCALE if below.any() else None)
    used, idle = set[Mark](), set[bool]()
    for ax, panel in zip(axes, layout.panels, strict=True):
        own = {dim: np.flatnonzero(layout.has(panel, dim)) for dim in (x, y)}
        cells = array.sel(panel).isel(own).transpose(y, x)
        if not cells.size:  # One of several datasets lacks this panel.
            cells = array.sel(panel).transpose(y, x)
        seen = cells.thin({dim: -(-cells.sizes[dim] // _MOST_CELLS) for dim in (x, y)})
        ax.set_facecolor(_NO_VALUE)
        ax.grid(False)
        mesh = _draw_cells(ax, seen, norm, colours, array.size)
        _label_axes(ax, cells, layout)
        _draw_contours(ax, seen, layout)
        marks = (
            _floor_plan(ax, layout, panel)
            if is_floor_plan(x, y)
            else _designs(cells, layout, panel)
        )
        if cells.size <= 64 and layout.columns <= 2 and not marks:
            _write_values(ax, cells, norm, layout)
        few = xr.zeros_like(cells, bool)
        if share is not None:
            few = few | (reading.at_choice(share, panel) < reading.FEW_SLOTS)
        idle |= set(few.values[cells.isnull().values].tolist())
        marks = _dots(few & cells.notnull()) | marks
        for mark, places in marks.items():
            across, up = np.transpose(places)
            ax.add_line(mark.at(_shown(across, data[x]), _shown(up, data[y])))
        used |= set(marks)
    _colour_bar(mesh, axes, array.where(~zero), layout)
    entries: list[Artist] = [
        mark.at([], []) for mark in (BEST_CELL, OPTIMUM, PAPER, LED, FEW_SLOTS) if mark in used
    ]
    for each, dashes in zip(spec.reference, itertools.cycle(DASHES)):
        label = layout.look.text(_contour_label(each, array))
        entries.append(Line2D([], [], color=_CONTOUR, linestyle=dashes, label=label))
    special = {
        "No light" if (array == -np.inf).any() else "0": (_ZERO, zero.any()),
        f"Below {norm.vmin:.2g}": (_BELOW_SCALE, below.any()),
        NONE_SCHEDULED if idle == {True} else "No value": (_NO_VALUE, idle),
    }
    for label, (colour, present) in special.items():
        if present:
            entries.append(Patch(facecolor=colour, edgecolor="#555555", linewidth=0.5, label=label))
    notes = [f"Colours: {source}"] * bool(source)
    notes += [reading.LEFT_OUT] * bool(reading.arbitrary(data, name).any())
    return Key([entries], [], notes, _table(layout))


def _dots(few: xr.DataArray) -> Marks:
    """On the cells where few slots are scheduled, or on some of them if the cells are small."""
    sparse = few.thin({dim: -(-size // 45) for dim, size in few.sizes.items()})
    sparse = sparse if sparse.any() else few
    y, x = (sparse[dim].to_numpy() for dim in few.dims)
    places = [(x[column], y[row]) for row, column in np.argwhere(sparse.to_numpy())]
    return {FEW_SLOTS: places} if places else {}


def _table(layout: Layout) -> dict[str, NDArray]:
    """A row for each cell, with x running fastest."""
    data, x, y, name = layout.data, layout.x, layout.spec.y or "", layout.spec.variable[0]
    across, up = np.meshgrid(in_shown_unit(data[x]), in_shown_unit(data[y]))
    table = {heading(data[x]): across.ravel(), heading(data[y]): up.ravel()}
    found = reading.estimates(data, name).present()
    for panel in layout.panels:
        parts = {
            part: a.sel(panel).transpose(y, x).values.ravel() + 0.0 for part, a in found.items()
        }
        add_columns(table, data, name, panel, parts)
    return table


def _norm(layout: Layout, values: NDArray) -> Normalize:
    values, name = values[np.isfinite(values)], layout.spec.variable[0]
    # Where nothing is random, an outage is 0 or 1, and has no decades to show.
    certain = layout.spec.log is None and not layout.spec.clim and np.isin(values, (0, 1)).all()
    if layout.log and certain:
        return Normalize(0, 1)
    shown = values[values > 0] if layout.log else values
    low, high = (shown.min(), shown.max()) if len(shown) else (0.1, 1)
    if layout.log:
        floor = reading.LOG_FLOOR * reading.spans_decades(name)
        high = max(high, floor * 10)
        low = min(max(low, floor), high / 10)
    elif np.isclose(low, high, rtol=1e-9, atol=0):
        low, high = min(low, 0), max(high, 0) or int(low == 0)
    asked = limits(layout.spec.clim, layout.log)
    low, high = sorted(
        own if end is None else end for own, end in zip((low, high), asked, strict=True)
    )
    return LogNorm(low, high) if layout.log else Normalize(low, high)


def _draw_cells(
    ax: Axes, cells: xr.DataArray, norm: Normalize, colours: Any, count: int
) -> Collection:
    y, x = (_edges(in_shown_unit(cells[dim])) for dim in cells.dims)
    values, log = cells.to_numpy(), isinstance(norm, LogNorm)
    zero = (values == -np.inf) | ((values == 0) & log)
    if log:  # Matplotlib would take a negative value for a missing one.
        values = np.where(values < 0, (norm.vmin or 0) / 2, values)
    mesh = ax.pcolormesh(x, y, np.where(zero, np.nan, values), norm=norm, cmap=colours)
    _paint(mesh, count)
    if zero.any():
        _paint(ax.pcolormesh(x, y, np.where(zero, 0, np.nan), cmap=ListedColormap([_ZERO])), count)
    return mesh


def _colour_bar(mesh: Collection, axes: list[Axes], array: xr.DataArray, layout: Layout) -> None:
    low, high = mesh.get_clim()
    under, over = bool((array < low).any()), bool((array > high).any())
    label = axis_label(array) if layout.spec.clabel is None else layout.spec.clabel
    bar = axes[0].figure.colorbar(
        mesh,
        ax=axes,
        label=layout.look.text(label),
        extend=("neither", "min", "max", "both")[under + 2 * over],
        aspect=14 * len(axes) ** 0.5,
        pad=0.02,
    )
    if bar.solids:
        _paint(bar.solids, 0)


def _paint(mesh: Collection, cells: int) -> None:
    if cells > _MOST_VECTOR_CELLS:
        mesh.set_rasterized(True)
    else:  # Touching vector cells show hairlines in PDF viewers unless each has an edge.
        mesh.set(edgecolor="face", linewidth=0.6, rasterized=False)


class _AtCells(Locator):
    """Ticks at the cells' own values, without those whose labels would touch the one before."""

    def __init__(self, values: NDArray, size: float) -> None:
        self.values, self.size = values, size

    def __call__(self) -> Any:
        axis: Any = self.axis
        low, high = sorted(axis.get_view_interval())
        values = self.values[(low <= self.values) & (self.values <= high)]
        across = axis.axis_name == "x"
        points = (axis.axes.bbox.width if across else axis.axes.bbox.height) * 72 / axis.figure.dpi
        scaled = axis.get_transform().transform(np.r_[low, high, values])
        places = points * (scaled[2:] - scaled[0]) / (scaled[1] - scaled[0])
        halves = [self.size * (0.33 * len(_tick(at)) + 0.2 if across else 0.6) for at in values]
        # Evenly spaced values keep even ticks: every second one, or every third.
        is_even = len(values) > 2 and np.ptp(np.diff(places)) < 1e-6
        for step in range(1, len(values)) if is_even else ():
            if step * (places[1] - places[0]) >= 2 * max(halves):
                return values[::step]
        kept, edge = [], -np.inf
        for value, place, half in zip(values, places, halves, strict=True):
            if place - half >= edge:
                kept.append(value)
                edge = place + half
        return kept


def _tick(value: float, _: object = None) -> str:
    return f"{value:.4g}".replace("-", "−")


def _label_axes(ax: Axes, cells: xr.DataArray, layout: Layout) -> None:
    y, x = (in_shown_unit(cells[dim]) for dim in cells.dims)
    for axis, set_scale, coordinate in ((ax.xaxis, ax.set_xscale, x), (ax.yaxis, ax.set_yscale, y)):
        axis.set_label_text(layout.look.text(axis_label(coordinate)))
        if _log(coordinate):
            set_scale("log")
        values = in_shown_unit(layout.data[coordinate.name]).to_numpy()
        is_short = all(float(f"{at:.4g}") == float(f"{at:.9g}") for at in values[:15])
        if len(values) <= 14 and is_short and not _on_floor(coordinate):
            axis.set_major_locator(_AtCells(values, mpl.rcParams["font.size"]))
            axis.set_major_formatter(FuncFormatter(_tick))
            axis.set_minor_locator(NullLocator())


def _draw_contours(ax: Axes, cells: xr.DataArray, layout: Layout) -> None:
    y, x = (in_shown_unit(cells[dim]) for dim in cells.dims)
    for each, dashes in zip(layout.spec.reference, itertools.cycle(DASHES)):
        if min(cells.shape) > 1 and (cells < each.value).any() and (cells > each.value).any():
            heights, value = cells.to_numpy(), each.value
            if layout.log and value > 0:
                heights, value = np.log(np.maximum(heights, value * 1e-9)), np.log(value)
            heights = np.maximum(heights, value - 1e3 * (1 + abs(value)))  # No light is −∞ dB.
            ax.contour(x, y, heights, [value], colors=_CONTOUR, linestyles=[dashes], linewidths=1.3)


def _contour_label(reference: Reference, array: xr.DataArray) -> str:
    """It says so if there is no contour, because the whole map lies on one side."""
    label = reference.label or f"{reference.value:g} {shown_units(array)}".strip()
    above, below = ((side * array > side * reference.value).any() for side in (1, -1))
    return label if above == below else f"{label} (all values are {'above' if above else 'below'})"


def _write_values(ax: Axes, cells: xr.DataArray, norm: Normalize, layout: Layout) -> None:
    y, x = (in_shown_unit(cells[dim]) for dim in cells.dims)
    if np.diff(_edges(x, as_drawn=True)).min() < np.ptp(_edges(x, as_drawn=True)) / 9:
        return  # A cell is too narrow for its number.
    for (row, column), value in np.ndenumerate(cells.to_numpy()):
        if np.isfinite(value):
            on_scale = value >= (norm.vmin or 0) or not isinstance(norm, LogNorm)
            colour = "white" if on_scale and norm(value) <= 0.55 else "black"
            text = format(
                value, ".2g" if abs(value) < 0.1 else ".2f" if abs(value) < 100 else ".4g"
            )
            size = layout.look.small - (not layout.look.journal)
            written = ax.text(x.values[column], y.values[row], text, color=colour, size=size)
            written.set(horizontalalignment="center", verticalalignment="center", in_layout=False)


def _shown(values: Any, coordinate: xr.DataArray) -> NDArray:
    return convert(values, coordinate, shown_unit(coordinate))


def _on_floor(coordinate: xr.DataArray) -> bool:
    return str(coordinate.name).endswith(("_x_m", "_y_m"))


def _log(coordinate: xr.DataArray) -> bool:
    return not _on_floor(coordinate) and reading.is_logarithmic(coordinate.to_numpy())


def _edges(coordinate: xr.DataArray, as_drawn: bool = False) -> NDArray:
    """Between the cells. `as_drawn` leaves those of a logarithmic axis as logarithms."""
    at = np.log(coordinate.to_numpy()) if _log(coordinate) else coordinate.to_numpy()
    steps = np.diff(at) if len(at) > 1 else np.ones(1)
    edges = np.concatenate([at[:1] - steps[0] / 2, (at[1:] + at[:-1]) / 2, at[-1:] + steps[-1] / 2])
    return np.exp(edges) if _log(coordinate) and not as_drawn else edges


def floor_extent(layout: Layout) -> NDArray:
    """The ends of a floor plan's two axes, in metres: the walls of the largest room."""
    rooms = [reading.read_room(layout.data, at) for at in layout.panels]
    if not all(rooms):
        return np.array([_edges(layout.data[dim])[[0, -1]] for dim in (layout.x, layout.spec.y)])
    walls = [
        np.subtract([(0, 0), (room.length_m, room.width_m)], room.origin_m)
        for room in rooms
        if room
    ]
    extent = np.transpose([np.min(walls, axis=(0, 1)), np.max(walls, axis=(0, 1))])
    return extent if layout.x.endswith("_x_m") else extent[::-1]


def _floor_plan(ax: Axes, layout: Layout, panel: Choice) -> Marks:
    """Put the panel to scale, from wall to wall."""
    (across, up), x, y = floor_extent(layout), layout.data[layout.x], layout.data[layout.spec.y]
    ax.set(xlim=_shown(across, x), ylim=_shown(up, y), aspect=_shown(1, x) / _shown(1, y))
    if (room := reading.read_room(layout.data, panel)) is None:
        return {}
    leds = np.subtract(room.leds_m, room.origin_m)
    return {LED: [(x, y) if layout.x.endswith("_x_m") else (y, x) for x, y in leds]}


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
