"""One curve: a line for its analytic values, and sparse marks with intervals for simulated ones."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from vlcnoma.presentation.figures.style import DASHES, MARKERS

_MARKS = 10  # On a curve as long as the panel is wide.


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


class Pen(NamedTuple):
    colour: str
    style: int
    width: float
    phase: float  # Where in the gap between marks this curve's marks sit, from 0 to 1.
    joined: bool  # False where x is a set of names.
    log_range: tuple[float, float] | None  # The ends of a logarithmic vertical axis.


class Drawn(NamedTuple):
    """The kinds of thing in a figure, which its notes must explain."""

    line: bool = False
    marks: bool = False
    intervals: bool = False
    simulated_line: bool = False
    upper_limits: bool = False

    def joined_with(self, other: "Drawn") -> "Drawn":
        return Drawn(*(a or b for a, b in zip(self, other, strict=True)))


def draw_curve(ax: Axes, x: Track, y: Track, pen: Pen) -> Drawn:
    colour, dashes, known = pen.colour, DASHES[pen.style], np.isfinite(y.line)
    joined = pen.joined and len(known) > 1
    lone = ~known & np.isfinite(y.simulated)
    if joined:
        ax.plot(x.line, y.line, color=colour, linestyle=dashes, linewidth=pen.width)
        apart = known & ~np.r_[False, known[:-1]] & ~np.r_[known[1:], False]
        if apart.any():  # No line reaches a point between two gaps.
            ax.plot(x.line[apart], y.line[apart], MARKERS[pen.style], color=colour, markersize=2.4)
    else:
        ax.plot(x.line, y.line, "_", color=colour, markersize=11, markeredgewidth=1.1)
    if lone.any() and joined:
        ax.plot(x.simulated, y.simulated, color=colour, linestyle=dashes, linewidth=0.6)

    at = _marked(y.simulated, pen)
    at = np.union1d(at[np.isfinite(y.simulated[at])], np.flatnonzero(lone)[:1])
    if pen.log_range:  # A mark below the axis would leave only its bar.
        height = np.where(y.simulated[at] == 0, y.high[at], y.simulated[at])
        at = at[~(height < pen.log_range[0])]
    none = at[(y.simulated[at] == 0) & bool(pen.log_range) & np.isfinite(y.high[at])]
    at = np.setdiff1d(at, none)
    if intervals := np.isfinite(y.high[at]).any():
        ax.vlines(x.simulated[at], y.low[at], y.high[at], color=colour, linewidth=0.7, alpha=0.6)
    if np.isfinite(x.high[at]).any():
        ax.hlines(y.simulated[at], x.low[at], x.high[at], color=colour, linewidth=0.7, alpha=0.6)
    if len(none):
        ax.plot(x.simulated[none], y.high[none], "v", color=colour, markersize=2.6)
    if len(at):
        marker = MARKERS[pen.style]
        ax.plot(x.simulated[at], y.simulated[at], marker, color=colour, markerfacecolor="none")
    return Drawn(known.any(), len(at) > 0, bool(intervals), lone.any() and joined, len(none) > 0)


def _marked(simulated: NDArray, pen: Pen) -> NDArray:
    """The points that get a mark. Curves take turns, so that marks do not cover each other."""
    count = len(simulated)
    if count <= 2.5 * _MARKS or not pen.joined:
        return np.arange(count)
    stride = -(-count // _MARKS)
    seen = simulated > 0
    if not (pen.log_range and seen.any()):
        return np.arange(int(pen.phase * stride), count, stride)
    # An outage can fall by decades between two such points. So space the marks along the curve
    # as it is drawn, and always mark the lowest value in sight.
    low, high = pen.log_range
    height = np.log(np.clip(simulated, low, high)) / np.log(high / low)
    falls = np.where(seen[1:] & seen[:-1], np.diff(height), 0)
    way = np.r_[0, np.cumsum(np.hypot(1 / count, falls))]
    at = np.searchsorted(way, np.arange(pen.phase / _MARKS, way[-1], 1 / _MARKS))
    return np.union1d(at, [np.where(simulated >= low, simulated, np.inf).argmin()])
