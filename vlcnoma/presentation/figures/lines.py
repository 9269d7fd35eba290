"""Panels of curves, with their axes and legend."""

import itertools
import math
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from vlcnoma.model.schemes import SCHEMES
from vlcnoma.presentation import reading
from vlcnoma.presentation.figures import curves
from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.figures.curves import Pen, Setting, Track
from vlcnoma.presentation.figures.overlay import Named, Overlay
from vlcnoma.presentation.figures.style import Key, limits
from vlcnoma.presentation.figures.table import add_columns, heading
from vlcnoma.presentation.labels import (
    axis_label,
    label_places,
    long_name,
    sets_time_shares,
    value_text,
)
from vlcnoma.presentation.reading import Choice, Estimates, dimension_labels
from vlcnoma.presentation.units import in_shown_unit


class Series(NamedTuple):
    """One curve of every panel."""

    variable: str
    hue: Choice  # Its value of the dimension that colours tell apart, if it has that.
    styled: Choice  # Its values of the dimensions that line styles tell apart.
    unnamed: Choice  # Where it is read along dimensions that make no difference to it.

    @property
    def chosen(self) -> Choice:
        return {**self.hue, **self.styled}

    @property
    def style(self) -> tuple[object, ...]:
        return self.variable, *self.styled.values()


def _series(layout: Layout) -> list[Series]:
    data, spec, found = layout.data, layout.spec, []
    for name in spec.variable:
        own = {*data[name].dims, *data[spec.against or name].dims}
        dims = [dim for dim in layout.styles if dim in own]
        paired = [dim for dim in spec.together if dim in own]
        steps = list(zip(*(dimension_labels(data, dim) for dim in paired), strict=True)) or [()]
        hues: list[Choice] = [{}]
        if layout.color and layout.color in own:
            hues = [{layout.color: label} for label in dimension_labels(data, layout.color)]
        labels = (dimension_labels(data, dim) for dim in dims)
        every = [
            Series(name, hue, dict(zip(paired + dims, [*step, *values], strict=True)), {})
            for hue, step, values in itertools.product(hues, steps, itertools.product(*labels))
        ]
        found += _without_repeats(layout, every) if "access" in dims else every
    return [each for each in found if layout.has(each.chosen, layout.x).any()]


def _without_repeats(layout: Layout, every: list[Series]) -> list[Series]:
    """OMA is the same for every power rule, and NOMA for every time rule. Each is drawn once."""
    drawn = layout.data[list(filter(None, {every[0].variable, layout.spec.against}))]
    array, first = drawn.to_dataarray(), every[0].chosen
    apart = "scheme", "access", "user", "dataset", layout.x, *layout.spec.together
    unmoved = {dim: _unmoved_access(array, dim) for dim in first if dim not in apart}
    if not any(unmoved.values()):
        return every
    found = []
    for each in sorted(every, key=lambda each: each.styled["access"] != "noma"):
        same = {dim: first[dim] for dim in unmoved if unmoved[dim] == each.styled["access"]}
        if same.items() <= each.chosen.items():
            hue, styled = _without(each.hue, same), _without(each.styled, same)
            found.append(Series(each.variable, hue, styled, same))
    return found


def _unmoved_access(array: xr.DataArray, dim: str) -> str | None:
    """The access whose values are the same all along `dim`, if the other's are not."""
    alike = []
    for access in dimension_labels(array, "access"):
        own = array.sel(access=access).transpose(dim, ...).to_numpy()
        alike += [access] * np.allclose(own, own[0], rtol=1e-9, atol=0, equal_nan=True)
    return alike[0] if len(alike) == 1 else None


def _without(chosen: Choice, dims: Collection[str]) -> Choice:
    return {dim: at for dim, at in chosen.items() if dim not in dims}


def _pens(
    layout: Layout, series: list[Series], joined: bool, earlier: Overlay, ax: Axes
) -> list[Pen]:
    """No two curves differ by colour alone, nor does a curve look like an earlier one in `ax`.

    A colour has its own marker. It has its own dash too, unless dashes tell something else apart.
    """
    styles, palette = list(dict.fromkeys(each.style for each in series)), layout.look.palette
    dim = layout.color or "scheme"
    hues = list(dict.fromkeys(each.hue.get(dim, layout.fixed.get(dim)) for each in series))
    named = [hue for hue in hues if hue is not None and (layout.color or hue in SCHEMES)]
    places: dict[object, int] = dict(zip(named, label_places(dim, named), strict=True))
    taken = [to_rgb(line.get_color()) for line in ax.lines]

    def is_taken(colour: str) -> bool:
        return any(math.dist(to_rgb(colour), other) < 0.15 for other in taken)

    colours = {}
    for hue in hues:
        colours[hue] = palette[places[hue] % len(palette)] if hue in places else layout.look.ink
    unused = [c for c in palette if not is_taken(c) and c not in colours.values()]
    for hue in hues:
        if is_taken(colours[hue]) and unused:
            colours[hue] = unused.pop(0)
            places[hue] = palette.index(colours[hue])
    pens = []
    for index, each in enumerate(series):
        hue, style = each.hue.get(dim, layout.fixed.get(dim)), styles.index(each.style)
        dash = style if len(styles) > 1 else hues.index(hue)
        marker = places.get(hue, len(palette) - 1) if len(hues) > 1 or earlier.curves else style
        if not joined:  # There is no line to dash.
            marker = (style if layout.x == layout.color else index) + len(earlier.curves)
        shares_dash = (len(hues) > 1 and len(styles) > 1) or earlier.dashes + dash >= 6
        pens.append(Pen(colours[hue], earlier.dashes + dash, marker, _width(each), shares_dash))
    return pens


def _width(series: Series) -> float:
    """Schemes that coincide with their mean-angle twins at Δφ = 0 still show if wider."""
    scheme = SCHEMES.get(series.chosen.get("scheme", ""))
    return 1 if not scheme else 1.4 if scheme.angle == "actual" else 0.9


def _along(array: xr.DataArray, chosen: Choice, size: int) -> NDArray:
    """The values at `chosen`, along the one dimension that is left, if the array has it."""
    place = {dim: array.indexes[dim].get_loc(at) for dim, at in chosen.items() if dim in array.dims}
    return np.broadcast_to(array.variable.isel(place).to_numpy(), size) + 0.0


def _track(parts: dict[str, NDArray]) -> Track:
    blank = np.full(len(next(iter(parts.values()))), np.nan)
    line = parts.get("analytic", parts.get("value", blank))
    return Track(line, *(parts.get(part, blank) for part in ("simulation", "low", "high")))


def draw_lines(axes: list[Axes], layout: Layout, earlier: Overlay) -> Key:
    """`earlier` is what the axes hold already. The new curves are added to it."""
    data, spec, series = layout.data, layout.spec, _series(layout)
    found = {name: reading.estimates(data, name) for name in spec.drawn}
    shares = {name: reading.scheduled_share(data, name) for name in spec.variable}
    numeric = reading.is_numeric(data, layout.x)
    joined = numeric or bool(spec.against and layout.x != layout.color)
    log_range = _log_range(layout, found, axes[0] if earlier.curves else None)
    pens = _pens(layout, series, joined, earlier, axes[0])
    styles = list(dict.fromkeys(each.style for each in series))
    if not (numeric or spec.against):
        earlier.ticks += [name for name in _tick_names(layout) if name not in earlier.ticks]
    table, kinds, lines = _first_columns(layout), set[str](), {}
    apart = layout.x == layout.color  # Each name on the axis is a curve of one point.
    size = 1 if apart else data.sizes[layout.x]
    for ax, panel in zip(axes, layout.panels, strict=True):
        for index, (each, pen) in enumerate(zip(series, pens, strict=True)):
            if any(panel.get(dim, value) != value for dim, value in each.chosen.items()):
                continue
            chosen = {**panel, **each.chosen}
            at = {**each.unnamed, **chosen}
            kept = layout.has(chosen, layout.x)[:size] | apart
            parts = {
                name: {part: _along(a, at, size) for part, a in found[name].present().items()}
                for name in filter(None, [each.variable, spec.against])
            }
            y = _track(parts[each.variable])
            beyond_k = "user" in chosen and not isinstance(chosen["user"], str)
            if not kept.any() or (beyond_k and np.isnan(y).all()):
                continue
            _tabulate(table, layout, chosen, parts)
            if spec.against:
                x = _track(parts[spec.against])
                x = x if found[spec.against].value is None else Track.certain(x.line)
            else:
                turn = (styles.index(each.style), len(styles)) if apart else (index, len(series))
                x = Track.certain(_places(layout, chosen, earlier, *turn))
            x, y, setting = (
                x.only(kept),
                y.only(kept),
                Setting(index / len(series), joined, log_range),
            )
            if numeric and not (spec.against or reading.is_logarithmic(x.line)):
                setting = setting._replace(places=x.line)
            line, drawn = curves.draw_curve(ax, x, y, pen, setting)
            if (share := shares[each.variable]) is not None:
                drawn |= curves.draw_scheduling(
                    ax, x, y, _along(share, at, size)[kept], pen, setting
                )
            if spec.peaks:
                drawn |= curves.draw_peak(ax, x, y, pen, reading.lower_is_better(each.variable))
            kinds |= drawn
            if log_range and np.fmax.reduce(np.r_[np.nan, y.line, y.high]) < log_range[0]:
                kinds.add("out of sight")
            elif log_range and joined and (y.line == 0).any():
                kinds.add("drop")
            if drawn and (index not in lines or "marks" in drawn):
                lines[index] = line
    for ax in axes:
        _finish_panel(ax, layout, earlier, log_range)
    named = [Named.of_curve(layout, series[i].variable, series[i].chosen, lines[i]) for i in lines]
    earlier.add(named, max((pen.dash + 1 for pen in pens), default=earlier.dashes), layout)
    axes[0].set_ylabel(layout.look.text(_y_label(earlier.variables)))
    groups = _legend(layout, [(series[i], pens[i], lines[i]) for i in sorted(lines)], joined)
    symbols: list[Artist] = [*curves.symbol_entries(kinds, layout.look.ink)]
    return Key(groups, symbols, _notes(layout, found, kinds), table)


def _first_columns(layout: Layout) -> dict[str, NDArray]:
    coordinate = layout.data[layout.x]
    if reading.is_numeric(layout.data, layout.x):
        return {heading(coordinate): in_shown_unit(coordinate).to_numpy()}
    return {"position": np.arange(coordinate.size), heading(coordinate): coordinate.to_numpy()}


def _tabulate(
    table: dict[str, NDArray], layout: Layout, chosen: Choice, parts: dict[str, dict[str, NDArray]]
) -> None:
    """Where colours tell the names on the axis apart, their points share one set of columns."""
    rest = {dim: at for dim, at in chosen.items() if dim != layout.x}
    for name, own in parts.items():
        if layout.x not in chosen:
            add_columns(table, layout.data, name, rest, own)
        elif chosen[layout.x] == dimension_labels(layout.data, layout.x)[0]:
            every = reading.estimates(layout.data, name).present().items()
            size = layout.data.sizes[layout.x]
            add_columns(
                table, layout.data, name, rest, {p: _along(a, rest, size) for p, a in every}
            )


def _tick_names(layout: Layout) -> list[str]:
    labels = dimension_labels(layout.data, layout.x)
    if layout.x in ("access", "led_mode"):  # These say more than their names.
        return [layout.labels({layout.x: at})[0] for at in labels]
    return [value_text(layout.data[layout.x], at) for at in labels]


def _places(layout: Layout, chosen: Choice, earlier: Overlay, turn: int, turns: int) -> NDArray:
    """Along the horizontal axis. At a name, curves stand side by side."""
    if reading.is_numeric(layout.data, layout.x):
        return in_shown_unit(layout.data[layout.x]).to_numpy()
    at = np.array([earlier.ticks.index(name) for name in _tick_names(layout)])
    if layout.x in chosen:
        at = at[[dimension_labels(layout.data, layout.x).index(chosen[layout.x])]]
    return at + 0.5 * ((turn + 0.5) / turns - 0.5)


def _finish_panel(
    ax: Axes, layout: Layout, earlier: Overlay, log_range: tuple[float, float] | None
) -> None:
    look = layout.look
    own = [line for line in ax.lines if line.get_zorder() >= Line2D.zorder]  # Not what is behind.
    heights = np.concatenate([[np.nan], *(np.ravel(line.get_ydata()) for line in own)])
    if not (heights >= log_range[0] if log_range else np.isfinite(heights)).any():
        text = "0 throughout" if (heights == 0).any() else "No values"
        text = "Below the axis throughout" if (heights > 0).any() else text
        earlier.passing.append(ax.text(0.5, 0.5, text, ha="center", color=look.grey))
        earlier.passing[-1].set_transform(ax.transAxes)
    for each in layout.spec.reference:
        ax.axhline(each.value, color=look.grey, linewidth=0.7, linestyle=(0, (6, 2)), zorder=1.8)
        if each.label:
            place, frame = (0, each.value), ("axes fraction", "data")
            label = ax.annotate(look.text(each.label), place, (4, 2), frame, "offset points")
            label.set(color=look.grey, fontsize=look.small, in_layout=False)
            ax.margins(y=0.09)  # Room for the label, if the line is the highest.
    _horizontal_axis(ax, layout, earlier)
    if log_range:
        ax.set_ylim(*log_range)
        ax.set_yscale("log")
    elif layout.spec.variable[0].endswith("_cdf"):  # Or the share of dark users would look like 0.
        ax.update_datalim([(0, 0), (0, 1)], updatex=False)
        ax.autoscale_view()


def _horizontal_axis(ax: Axes, layout: Layout, earlier: Overlay) -> None:
    against = layout.spec.against
    coordinate = in_shown_unit(layout.data[against or layout.x])
    named = not against and not reading.is_numeric(layout.data, layout.x)
    ax.grid(True)
    ax.set_xlabel(layout.look.text(axis_label(coordinate)))
    if named:
        names = [layout.look.text(name) for name in earlier.ticks]
        short = max(map(len, names)) * len(names) * layout.columns < (
            45 if layout.columns == 1 else 80
        )
        slant: Any = {} if short else {"rotation": 25, "ha": "right", "rotation_mode": "anchor"}
        ax.set_xticks(range(len(names)), names, **slant)
        ax.set_xlim(-0.5, len(names) - 0.5)
    elif against:
        if reading.spans_decades(against) and (coordinate > 0).any():
            least = min(max(coordinate.min().item(), reading.LOG_FLOOR), 0.1) / 1.5
            least = min(least, ax.get_xlim()[0]) if ax.get_xscale() == "log" else least
            ax.set_xscale("log")
            ax.set_xlim(least, max(coordinate.max().item(), 1) * 1.5)
    elif reading.is_logarithmic(coordinate.to_numpy()):
        ax.set_xscale("log")
        if coordinate.max() < 30 * coordinate.min():  # Too few powers of ten to be the ticks.
            ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5)))
            ax.xaxis.set_major_formatter("{x:g}")
            ax.xaxis.set_minor_formatter(NullFormatter())
    elif coordinate.dtype.kind == "i" or (
        np.ptp(coordinate.values) > 5 and not (coordinate % 1).any()
    ):
        ax.xaxis.set_major_locator(MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10]))
    if not (named or against):  # The whole sweep, also where its ends have no value.
        ax.update_datalim([(at, 1) for at in coordinate.to_numpy()[[0, -1]]], updatey=False)
    ax.margins(x=0.04 if against else 0.02)


def _flat(arrays: Sequence[xr.DataArray | None]) -> NDArray:
    return np.concatenate([[], *(a.to_numpy().ravel() for a in arrays if a is not None)])


def _log_range(
    layout: Layout, found: dict[str, Estimates], used: Axes | None
) -> tuple[float, float] | None:
    """The ends of a logarithmic axis. Curves that are in the axes `used` stay in sight."""
    was_log = used is not None and used.get_yscale() == "log"
    if not (layout.log or (was_log and layout.spec.log is None)):
        return None
    names = layout.spec.variable
    simulated = _flat([found[name].simulation for name in names])
    others = _flat([a for n in names for a in (found[n].analytic, found[n].value, found[n].high)])
    values = np.r_[simulated, others]
    values = values[(values > 0) & np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (1e-3, 1)
    if reading.spans_decades(names[0]):
        low, high = min(max(low, reading.log_floor(names[0], simulated)), 0.1), max(high, 1)
    marked = [each.value for each in layout.spec.reference if each.value > 0]
    low, high = min([low, *marked]) / 1.5, max([high, *marked]) * 1.5
    if used is not None:
        before = used.get_ylim() if was_log else (used.dataLim.minposy / 1.5, used.dataLim.y1 * 1.5)
        low, high = min(low, before[0]), max(high, before[1])
    asked = limits(layout.spec.ylim, log=True)
    low, high = sorted([asked[0] or low, asked[1] or high])
    return (low, high) if low < high else (low / 10, high)


def _y_label(arrays: list[xr.DataArray]) -> str:
    """Of several variables, the words that their names share."""
    names = list(dict.fromkeys(long_name(array) for array in arrays))
    if len({array.attrs["units"] for array in arrays}) > 1:
        return ", ".join(dict.fromkeys(axis_label(array) for array in arrays))
    if len(names) == 1:
        return axis_label(arrays[0])
    words = [name.replace(",", "").split() for name in names]
    alike = itertools.takewhile(lambda same: len(set(same)) == 1, zip(*words, strict=False))
    last = words[0][-1:] * all(own[-1:] == words[0][-1:] for own in words)
    text = " ".join([*(same[0] for same in alike), *last]).removesuffix(" of")
    text = text or ("Rate" if "bit/s" in arrays[0].attrs["units"] else "Value")
    return axis_label(arrays[0], text[0].upper() + text[1:])


def _legend(
    layout: Layout, drawn: list[tuple[Series, Pen, Line2D]], joined: bool
) -> list[list[Artist]]:
    """An entry for each curve, or for each colour and each line style if those are fewer."""
    look, spec = layout.look, layout.spec

    def said_by_oma(each: Series) -> list[str]:
        """OMA's own label says its time shares, unless the user has words for them."""
        dims = filter(sets_time_shares, each.chosen) if each.styled.get("access") == "oma" else ()
        return [dim for dim in dims if "value_labels" not in layout.data[dim].attrs]

    def style_label(each: Series, beside: Choice) -> list[str]:
        variable = [long_name(layout.data[each.variable])] * (len(spec.variable) > 1)
        named = _without(each.styled, said_by_oma(each))
        return variable + layout.labels(named, {**beside, **each.styled}, each.variable)

    hues, styles, singles = {}, {}, {}
    for each, pen, line in drawn:
        hue = (
            [] if layout.x == layout.color else layout.labels(each.hue, each.styled, each.variable)
        )
        words = hue * (layout.color not in said_by_oma(each)) + style_label(each, each.hue)
        if "dataset" in each.styled:  # Its name comes first.
            first = layout.labels({"dataset": each.styled["dataset"]})
            words = first + [word for word in words if word not in first]
        name = ", ".join(filter(None, [spec.label, *words]))
        line.set_label(look.text(name))
        singles[name] = entry = pen.line()
        entry.update_from(line)
        if layout.x == layout.color:
            entry.set(color=look.ink, markerfacecolor="none")
        if hue:
            hues[hue[0]] = entry = pen.line()
            entry.update_from(line)
            entry.set(linestyle="-", label=look.text(", ".join(filter(None, [spec.label, *hue]))))
        label = ", ".join(style_label(each, {}))
        styles[label] = Pen(look.ink, pen.dash, 0).line(look.text(label), marked=False)
    uniform = len(singles) == len(hues) * len(styles) and joined
    if uniform and len(singles) > len(hues) + len(styles) and not _oma_varies(layout, drawn):
        return [[*hues.values()], [*styles.values()]]
    return [[entry for name, entry in singles.items() if name]]


def _oma_varies(layout: Layout, drawn: list[tuple[Series, Pen, Line2D]]) -> bool:
    """Whether OMA has other time shares in other curves, which only their full names can say."""
    chosen = [each.chosen for each, *_ in drawn if each.chosen.get("access") == "oma"]
    words = {
        layout.labels({"access": "oma"}, at)[0]
        for at in chosen
        if not any(map(sets_time_shares, at))
    }
    return len(words) > 1


def _notes(layout: Layout, found: dict[str, Estimates], drawn: set[str]) -> list[str]:
    data = layout.data
    kinds = [reading.analytic_kind(data, n) for n in found if found[n].analytic is not None]
    markers = "Open markers" if "filled marks" in drawn else "Markers"
    lines = "Lines" if reading.is_numeric(data, layout.x) or "marks" in drawn else "Filled markers"
    notes = {
        f"{lines}: {max(kinds, key=len, default='')}": "line" in drawn and bool(kinds),
        f"{markers}: simulated{', with 95% intervals' * ('intervals' in drawn)}": "marks" in drawn,
        "Thin lines: simulated": "thin line" in drawn,
        "▼: upper limit, where the simulation saw too few events": "upper limits" in drawn,
        "A curve that is not seen is 0, or below the axis": "out of sight" in drawn,
        "A line drops vertically where the next value is 0": "drop" in drawn,
        reading.LEFT_OUT: any(reading.arbitrary(data, name).any() for name in found),
    }
    return [note for note, applies in notes.items() if applies]
