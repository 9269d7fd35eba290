"""Panels of curves, with their axes and legend."""

import itertools
from typing import NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from vlcnoma.model.schemes import SCHEMES
from vlcnoma.presentation import reading
from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.figures.curves import Drawn, Pen, Track, draw_curve
from vlcnoma.presentation.figures.style import DASHES, GREY, MARKERS, Key, literal
from vlcnoma.presentation.labels import (
    COLOURS,
    NEUTRAL,
    axis_label,
    label_colours,
    selection_label,
    value_label,
    value_text,
)
from vlcnoma.presentation.reading import Choice, Estimates, dimension_labels


class Series(NamedTuple):
    """One curve of every panel."""

    variable: str
    chosen: Choice  # Its values of the dimensions told apart by colour and by style.
    colour: str
    style: str  # The legend's text for its line style.


def _series(layout: Layout) -> list[Series]:
    data, spec, found = layout.data, layout.spec, []
    for name in spec.variable:
        own = {*data[name].dims, *data[spec.against or name].dims}
        dims = [dim for dim in layout.styles if dim in own]
        paired = [dim for dim in spec.together if dim in own]
        steps = list(zip(*(dimension_labels(data, dim) for dim in paired), strict=True)) or [()]
        coloured: list[tuple[Choice, str]] = [({}, NEUTRAL)]
        if layout.color and layout.color in own:
            labels = dimension_labels(data, layout.color)
            pairs = zip(labels, label_colours(layout.color, labels), strict=True)
            coloured = [({layout.color: label}, colour) for label, colour in pairs]
        elif not layout.color:
            coloured = [({}, COLOURS.get(layout.fixed.get("scheme", ""), NEUTRAL))]
        others = (dimension_labels(data, dim) for dim in dims)
        for (hue, colour), step, values in itertools.product(
            coloured, steps, itertools.product(*others)
        ):
            styled = dict(zip(paired + dims, [*step, *values], strict=True))
            parts = [data[name].attrs["long_name"]] * (len(spec.variable) > 1)
            label = ", ".join(filter(None, [*parts, selection_label(data, styled)]))
            found.append(Series(name, {**hue, **styled}, colour, label))
    return found


def _track(found: Estimates, chosen: Choice) -> Track:
    parts = {
        part: np.atleast_1d(array.sel({d: v for d, v in chosen.items() if d in array.dims}))
        for part, array in found.present().items()
    }
    blank = np.full(len(next(iter(parts.values()))), np.nan)
    line = parts.get("analytic", parts.get("value", blank))
    return Track(line + 0.0, *(parts.get(part, blank) for part in ("simulation", "low", "high")))


def draw_lines(axes: list[Axes], layout: Layout) -> Key:
    data, spec, series = layout.data, layout.spec, _series(layout)
    found = {n: reading.estimates(data, n) for n in filter(None, [*spec.variable, spec.against])}
    styles = list(dict.fromkeys(each.style for each in series))
    joined = reading.is_numeric(data, layout.x) or bool(spec.against and layout.x != layout.color)
    log_range = _log_range(layout, found) if layout.log else None
    drawn, marked = Drawn(), set()
    for ax, panel in zip(axes, layout.panels, strict=True):
        for index, each in enumerate(series):
            if any(panel.get(dim, value) != value for dim, value in each.chosen.items()):
                continue
            chosen, style = {**panel, **each.chosen}, styles.index(each.style)
            if spec.against:
                x = _track(found[spec.against], chosen)
                x = x if found[spec.against].value is None else Track.certain(x.line)
            else:
                turn = (style, len(styles)) if layout.x == layout.color else (index, len(series))
                x = Track.certain(_places(layout, chosen, *turn))
            y = _track(found[each.variable], chosen)
            phase = index / len(series)
            pen = Pen(each.colour, style % len(DASHES), _width(chosen), phase, joined, log_range)
            curve = draw_curve(ax, x, y, pen)
            drawn = drawn.joined_with(curve)
            marked |= {each.style} if curve.marks else set()
        _say_if_empty(ax, layout.log)
        _draw_references(ax, layout)
    for ax in axes:
        _horizontal_axis(ax, layout)
        if log_range:
            ax.set_ylim(*log_range)
            ax.set_yscale("log")
    axes[0].set_ylabel(literal(_y_label(layout)))
    legend = [_colour_entries(layout), _style_entries(styles, marked)]
    return Key(legend, _notes(layout, found, drawn))


def _places(layout: Layout, chosen: Choice, turn: int, turns: int) -> NDArray:
    """Along the horizontal axis. At a name, curves stand side by side."""
    if reading.is_numeric(layout.data, layout.x):
        return layout.data[layout.x].to_numpy()
    labels = dimension_labels(layout.data, layout.x)
    at = [labels.index(chosen[layout.x])] if layout.x in chosen else range(len(labels))
    return np.array(at) + 0.5 * ((turn + 0.5) / turns - 0.5)


def _width(chosen: Choice) -> float:
    """Schemes that coincide with their mean-angle twins at Δφ = 0 still show if wider."""
    scheme = SCHEMES.get(chosen.get("scheme", ""))
    return 1.2 if not scheme else 1.7 if scheme.angle == "actual" else 1.0


def _say_if_empty(ax: Axes, log: bool) -> None:
    heights = np.concatenate([[np.nan], *(np.ravel(line.get_ydata()) for line in ax.lines)])
    if not (heights > 0 if log else np.isfinite(heights)).any():
        text = "0 throughout" if (heights == 0).any() else "No values"
        ax.text(0.5, 0.5, text, transform=ax.transAxes, ha="center", color=GREY)


def _draw_references(ax: Axes, layout: Layout) -> None:
    for each in layout.spec.reference:
        ax.axhline(each.value, color=GREY, linewidth=0.7, linestyle=(0, (6, 2)), zorder=1.8)
        if each.label:
            place, frame = (0, each.value), ("axes fraction", "data")
            text = ax.annotate(literal(each.label), place, (3, 2), frame, "offset points")
            text.set(color=GREY, fontsize=7, in_layout=False)
            ax.margins(y=0.09)  # Room for the label, if the line is the highest.


def _horizontal_axis(ax: Axes, layout: Layout) -> None:
    against = layout.spec.against
    coordinate = layout.data[against or layout.x]
    named = not against and not reading.is_numeric(layout.data, layout.x)
    ax.grid(True)
    ax.set_xlabel(literal(axis_label(coordinate)))
    if named:
        names = [
            literal(value_text(coordinate, v)) for v in dimension_labels(layout.data, layout.x)
        ]
        ax.set_xticks(range(len(names)), names, rotation=25, ha="right")
        ax.set_xlim(-0.5, len(names) - 0.5)
    elif against:
        if reading.spans_decades(against) and (coordinate > 0).any():
            ax.set_xscale("log")
            ax.set_xlim(max(coordinate.min().item(), reading.LOG_FLOOR) / 1.5, 1.5)
    elif reading.is_logarithmic(coordinate.to_numpy()):
        ax.set_xscale("log")
    elif coordinate.dtype.kind == "i":
        ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    if not (named or against):  # The whole sweep, also where its ends have no value.
        ax.update_datalim([(at, 1) for at in coordinate.to_numpy()[[0, -1]]], updatey=False)
    ax.margins(x=0.04 if against else 0.02)


def _flat(arrays: list[xr.DataArray | None]) -> NDArray:
    return np.concatenate([[], *(a.to_numpy().ravel() for a in arrays if a is not None)])


def _log_range(layout: Layout, found: dict[str, Estimates]) -> tuple[float, float]:
    names = layout.spec.variable
    simulated = _flat([found[name].simulation for name in names])
    others = _flat([a for n in names for a in (found[n].analytic, found[n].value, found[n].high)])
    values = np.r_[simulated, others]
    values = values[(values > 0) & np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (1e-3, 1)
    if reading.spans_decades(names[0]):
        low, high = min(max(low, reading.log_floor(names[0], simulated)), 0.1), 1
    levels = [each.value for each in layout.spec.reference if each.value > 0]
    return min([low, *levels]) / 1.5, max([high, *levels]) * 1.5


def _y_label(layout: Layout) -> str:
    """Of several variables, the words that their names share."""
    names = layout.spec.variable
    words = [layout.data[name].attrs["long_name"].replace(",", "").split() for name in names]
    alike = itertools.takewhile(lambda same: len(set(same)) == 1, zip(*words, strict=False))
    last = words[0][-1:] * all(own[-1:] == words[0][-1:] for own in words)
    text = " ".join([*(same[0] for same in alike), *last]).removesuffix(" of") or "Value"
    return axis_label(layout.data[names[0]], text[0].upper() + text[1:] if len(names) > 1 else "")


def _colour_entries(layout: Layout) -> list[Artist]:
    if not layout.color:
        return []
    coordinate, labels = layout.data[layout.color], dimension_labels(layout.data, layout.color)
    return [
        Line2D([], [], color=colour, linewidth=2.5, label=literal(value_label(coordinate, label)))
        for label, colour in zip(labels, label_colours(layout.color, labels), strict=True)
    ]


def _style_entries(styles: list[str], marked: set[str]) -> list[Artist]:
    entries: list[Artist] = []
    for index, label in enumerate(styles if len(styles) > 1 else ()):
        style = index % len(DASHES)
        line = Line2D([], [], linestyle=DASHES[style], label=literal(label), color=NEUTRAL)
        line.set(marker=MARKERS[style] if label in marked else "", markerfacecolor="none")
        entries.append(line)
    return entries


def _notes(layout: Layout, found: dict[str, Estimates], drawn: Drawn) -> list[str]:
    data = layout.data
    kinds = [reading.analytic_kind(data, n) for n in found if found[n].analytic is not None]
    notes = {
        f"Lines: {max(kinds, key=len, default='')}": drawn.line and bool(kinds),
        f"Markers: simulated{', with 95% intervals' * drawn.intervals}": drawn.marks,
        "Thin lines: simulated": drawn.simulated_line,
        "▼: none seen, upper limit": drawn.upper_limits,
        reading.LEFT_OUT: any(reading.arbitrary(data, name).any() for name in found),
    }
    return [note for note, applies in notes.items() if applies]
