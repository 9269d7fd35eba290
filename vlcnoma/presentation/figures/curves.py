"""One curve: a line for its analytic values, and sparse marks with intervals for simulated ones."""

from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from vlcnoma.presentation.figures.style import DASHES, MARKERS
from vlcnoma.presentation.reading import FEW_SLOTS

_MARKS = 10  # On a curve as long as the panel is wide.
_WIDEST = 50  # The ratio of the ends of an interval that is still drawn as a bar.
_BAND: Any = {"color": "#d4d4d4", "linewidth": 6, "solid_capstyle": "round", "zorder": 1.7}
_EMPTY: Any = {"linestyle": "", "marker": r"$\emptyset$", "markersize": 6, "markeredgewidth": 0.2}
_PEAK: Any = {"linestyle": "", "marker": "*", "markersize": 9, "markeredgewidth": 0.4, "zorder": 3}
PEAK = "Best point of the curve"
FEW_SCHEDULED = f"Under {FEW_SLOTS:.0%} of slots are scheduled"
NONE_SCHEDULED = "No slot is scheduled"


class Track(NamedTuple):
    """One coordinate of a curve's points. Each is NaN where the dataset has none."""

    line: NDArray  # Analytic, or of no solver.
    simulated: NDArray
    low: NDArray
    high: NDArray

    @classmethod
    def certain(cls, values: NDArray) -> "Track":
        """A parameter's values, which are the same for both solvers."""
        return cls(values, values, *np.full((2, len(values)), np.nan))

    @property
    def best(self) -> NDArray:
        """The analytic value where there is one, and else the simulated."""
        return np.where(np.isfinite(self.line), self.line, self.simulated)

    def only(self, kept: NDArray) -> "Track":
        return Track(*(part[kept] for part in self))


class Pen(NamedTuple):
    """What tells a curve from the others. `dash` and `marker` count through our lists of them."""

    colour: str
    dash: int
    marker: int
    width: float = 1  # Relative to the style's.
    needs_marker: bool = False  # Another curve has the same dash.

    def line(self, label: str = "", marked: bool = True) -> Line2D:
        """An empty line that looks like the curve."""
        line = Line2D([], [], color=self.colour, label=label, markerfacecolor="none")
        line.set_linewidth(self.width * mpl.rcParams["lines.linewidth"])
        line.set_linestyle(DASHES[self.dash % len(DASHES)])
        line.set_marker(MARKERS[self.marker % len(MARKERS)] if marked else "None")
        return line


class Setting(NamedTuple):
    """Where in its panel a curve is drawn."""

    phase: float  # Where in the gap between marks this curve's marks sit, from 0 to 1.
    joined: bool  # False where x is a set of names.
    log_range: tuple[float, float] | None  # The ends of a logarithmic vertical axis.
    places: NDArray | None = None  # Of the points along a linear axis, where they may be uneven.


def draw_curve(ax: Axes, x: Track, y: Track, pen: Pen, at: Setting) -> tuple[Line2D, set[str]]:
    """Returns the line that stands for the curve in a legend, and the kinds of thing drawn."""
    colour, known = pen.colour, np.isfinite(y.line)
    joined = at.joined and len(known) > 1
    lone = ~known & np.isfinite(y.simulated)
    marks, limits = _marked(y, lone, at)
    main, marker = pen.line(marked=False), str(pen.line().get_marker())
    main.set_data(x.line, y.line)
    kinds = {"line": known.any(), "marks": len(marks), "upper limits": len(limits)}
    if not joined and len(marks):
        main.set(marker="_", markersize=11, markeredgewidth=1.1)
    elif not joined or (pen.needs_marker and not len(marks)):  # Filled, since none is simulated.
        main.set(marker=marker, markerfacecolor=colour)
        main.set_markevery(_spaced(y.line, at).tolist())
        kinds["filled marks"] = known.any()
    if not joined:
        main.set_linestyle("")
    ax.add_line(main)
    apart = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
    if joined and apart.any():  # No line reaches a point between two gaps.
        ax.plot(x.line[apart], y.line[apart], marker, color=colour, markersize=2.4)
    if joined and lone.any():
        thin = pen._replace(width=0.6).line(marked=False)
        thin.set_data(x.simulated, y.simulated)
        ax.add_line(thin)
        kinds["thin line"] = True

    if np.isfinite(y.high[marks]).any():
        ax.vlines(x.simulated[marks], y.low[marks], y.high[marks], color=colour, linewidth=0.5)
        kinds["intervals"] = True
    if np.isfinite(x.high[marks]).any():
        ax.hlines(y.simulated[marks], x.low[marks], x.high[marks], color=colour, linewidth=0.5)
    if len(limits):
        ax.plot(x.simulated[limits], y.high[limits], "v", color=colour, markersize=2.8)
    if len(marks):
        # An empty line with the marker, so that a user's own `ax.legend()` shows both.
        main = ax.add_line(pen.line())
        if not joined:
            main.set_linestyle("")
        ax.plot(x.simulated[marks], y.simulated[marks], marker, color=colour, mfc="none")
    ax.autoscale_view()
    return main, {kind for kind, present in kinds.items() if present}


def _marked(y: Track, lone: NDArray, at: Setting) -> tuple[NDArray, NDArray]:
    """The points that get a mark, and those of which only an upper limit is known.

    On a logarithmic axis an interval that nearly reaches 0 has no useful lower end. A stretch of
    such points gets one upper limit, where it meets the others, in place of a fence of bars.
    """
    unresolved = np.zeros(len(lone), bool)
    if at.log_range:
        unresolved = (y.high > _WIDEST * y.low) & (y.high >= at.log_range[0])
    simulated = np.where(unresolved, np.nan, y.simulated)
    marks = np.union1d(_spaced(simulated, at), np.flatnonzero(lone & ~unresolved)[:1])
    marks = marks[np.isfinite(simulated[marks])]
    if at.log_range:  # A mark below the axis would leave only its bar.
        marks = marks[simulated[marks] >= at.log_range[0]]
    if at.joined and not unresolved.all():
        unresolved &= ~np.r_[True, unresolved[:-1]] | ~np.r_[unresolved[1:], True]
    limits = np.flatnonzero(unresolved)
    return marks, limits[np.isin(limits, _spaced(y.high, at))] if unresolved.all() else limits


def _spaced(values: NDArray, at: Setting) -> NDArray:
    """Some points along a curve. Curves take turns, so that marks do not cover each other."""
    count = len(values)
    if count <= 2.5 * _MARKS or not at.joined:
        return np.arange(count)
    stride = -(-count // _MARKS)
    seen = values > 0
    steps = np.diff(np.arange(count) if at.places is None else at.places)
    if not (at.log_range and seen.any()):
        if np.allclose(steps, steps[0]):
            return np.arange(int(at.phase * stride), count, stride)
        return np.unique(_at_even_distances(abs(steps / steps.sum()), at.phase))
    # An outage can fall by decades between two such points. So space the marks along the curve
    # as it is drawn, and always mark the lowest value in sight.
    low, high = at.log_range
    height = np.log(np.clip(values, low, high)) / np.log(high / low)
    falls = np.where(seen[1:] & seen[:-1], np.diff(height), 0)
    found = _at_even_distances(np.hypot(steps / steps.sum(), falls), at.phase)
    return np.union1d(found, [np.where(values >= low, values, np.inf).argmin()])


def _at_even_distances(steps: NDArray, phase: float) -> NDArray:
    """`steps` are the distances from each point to the next, in widths of the panel."""
    way = np.r_[0, np.cumsum(steps)]
    return np.searchsorted(way, np.arange(phase / _MARKS, way[-1] - 1e-9, 1 / _MARKS))


def draw_scheduling(
    ax: Axes, x: Track, y: Track, share: NDArray, pen: Pen, at: Setting
) -> set[str]:
    """A grey band behind the curve where few slots are scheduled, and ∅ where none is."""
    heights, places = y.best, x.best
    few = (share < FEW_SLOTS) & np.isfinite(heights)
    none = (share < FEW_SLOTS) & np.isnan(heights)
    # Values below a logarithmic axis have their band along its lower edge, apart from the rest.
    floor = at.log_range[0] if at.log_range else -np.inf
    for part in (few & (heights >= floor), few & (heights < floor)):
        if part.any():
            shown = np.where(part, np.maximum(heights, floor), np.nan)
            ax.plot(places, shown, "o-" if at.joined else "o", markersize=5.3, **_BAND)
    if none.any():
        spaced = np.flatnonzero(none)[_spaced(places[none], Setting(at.phase, at.joined, None))]
        frame = ax.get_xaxis_transform()
        height = np.full(len(spaced), 0.03 + 0.08 * at.phase)
        ax.add_artist(Line2D(places[spaced], height, transform=frame, color=pen.colour, **_EMPTY))
    return {kind for kind, where in ((FEW_SCHEDULED, few), (NONE_SCHEDULED, none)) if where.any()}


def draw_peak(ax: Axes, x: Track, y: Track, pen: Pen, lowest: bool) -> set[str]:
    """A star on the highest point, or on the lowest. Of tied points, it is on the first."""
    if len(np.unique(y.best[np.isfinite(y.best)])) < 2:  # A flat curve has no best point.
        return set()
    at = np.nanargmin(y.best) if lowest else np.nanargmax(y.best)
    ax.plot(x.best[at], y.best[at], color=pen.colour, markeredgecolor="black", **_PEAK)
    return {PEAK}


def symbol_entries(kinds: set[str], ink: str) -> list[Line2D]:
    """The legend's entries for what `draw_scheduling` and `draw_peak` drew."""
    peak = Line2D([], [], label=PEAK, color=ink, **_PEAK)
    few = Line2D([], [], label=FEW_SCHEDULED, **_BAND)
    none = Line2D([], [], label=NONE_SCHEDULED, color=ink, **_EMPTY)
    return [entry for entry in (peak, few, none) if entry.get_label() in kinds]
