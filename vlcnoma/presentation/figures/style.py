"""How a figure looks: its line styles, and Matplotlib's settings for each `style`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import matplotlib as mpl
import matplotlib.style
from matplotlib.artist import Artist
from matplotlib.colors import to_hex, to_rgb
from matplotlib.font_manager import font_scalings
from numpy.typing import NDArray

from vlcnoma.presentation.labels import NEUTRAL, PALETTE
from vlcnoma.study.appearance import JOURNAL, check_mathematics

DASHES: list[Any] = ["-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (9, 2))]
DASHES += [(0, (4, 1, 1, 1, 1, 1)), (0, (2, 2.6)), (0, (8, 1.2, 3, 1.2))]
MOST_DASHES = 6  # That a figure uses unasked. The last two are harder to tell from the rest.
MARKERS = "os^Dx<>h"
FONT_SIZE = 8
COLUMN_IN, PAGE_IN = 3.5, 7.16  # The widths of an IEEE journal's column and text.
_DEFAULT: dict[str, Any] = {
    "font.size": FONT_SIZE,
    "axes.titlesize": "medium",
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.3,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.7,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "savefig.dpi": 200,
}
_JOURNAL: dict[str, Any] = {
    "font.family": ["STIXGeneral", "serif"],  # Like Times, and every Matplotlib has it.
    "mathtext.fontset": "stix",
    **dict.fromkeys(["legend.fontsize", "axes.labelsize"], FONT_SIZE),
    **dict.fromkeys(["xtick.labelsize", "ytick.labelsize"], FONT_SIZE),
    **dict.fromkeys(["xtick.direction", "ytick.direction"], "in"),
    "legend.handlelength": 2.6,
    "lines.linewidth": 0.9,
    "savefig.dpi": 600,
}
_ALWAYS: dict[str, Any] = {
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "ps.fonttype": 42,
    "savefig.bbox": None,  # The file has the figure's size.
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "text.usetex": False,  # Users' text stays text.
}


class Key(NamedTuple):
    """What the panels hand back: what a reader needs besides them, and their numbers."""

    groups: list[list[Artist]]  # The legend's entries. Each group starts its own column.
    symbols: list[Artist]  # More entries, for what is not a curve.
    notes: list[str]
    table: dict[str, NDArray]  # The columns of the figure's CSV file.


@dataclass(frozen=True)
class Look:
    """The keys `style` and `math` of a figure."""

    style: str = "default"
    math: bool = False

    @property
    def journal(self) -> bool:
        return self.style == JOURNAL

    @property
    def _borrowed(self) -> dict[str, Any]:
        """The settings of the Matplotlib style, if that is what `style` names."""
        library: Any = matplotlib.style.library
        return {} if self.journal else dict(library.get(self.style, {}))

    @property
    def rc(self) -> Any:
        own: dict[str, Any] = _DEFAULT | {"grid.color": "#444444"} if self._dark else _DEFAULT
        own = own | {key: own[key] * self.scale for key in ("legend.fontsize", "lines.markersize")}
        # Some styles draw markers without an edge, and our open ones have nothing else.
        edge = {"lines.markeredgewidth": 0.7 * self.scale}
        return own | (_JOURNAL if self.journal else self._borrowed) | _ALWAYS | edge

    @property
    def scale(self) -> float:
        """How much larger the style's type is than ours. The figure grows with it."""
        size = self._borrowed.get("font.size", FONT_SIZE)
        label = self._borrowed.get("axes.labelsize", "medium")
        return (size * font_scalings[label] if label in font_scalings else label) / FONT_SIZE

    @property
    def palette(self) -> list[str]:
        cycle = self._borrowed.get("axes.prop_cycle")
        return [to_hex(each) for each in cycle.by_key()["color"]] if cycle else list(PALETTE)

    @property
    def _dark(self) -> bool:
        return sum(to_rgb(self._borrowed.get("axes.facecolor", mpl.rcParams["axes.facecolor"]))) < 1

    @property
    def ink(self) -> str:
        """The colour of a curve that has none of its own."""
        return "#eeeeee" if self._dark else NEUTRAL

    @property
    def grey(self) -> str:
        """The colour of notes and reference lines."""
        return "#bbbbbb" if self._dark else "#555555"

    @property
    def small(self) -> float:
        """The size of notes and of text among the data. A journal has one size for all."""
        return FONT_SIZE if self.journal else mpl.rcParams["font.size"] * 7 / 8

    def text(self, text: str) -> str:
        """Text that Matplotlib reads as mathematics only if that was asked for, and is valid."""
        try:
            if self.math:
                check_mathematics(text)
                return text
        except ValueError:
            pass  # Not a label, which has been checked, but a name such as a file's.
        return text.replace("$", r"\$")


def limits(asked: list[float | None] | None, log: bool) -> list[float | None]:
    """The ends of an axis that were asked for. A logarithmic one cannot end at 0 or below."""
    return [None if end is None or (log and end <= 0) else end for end in asked or (None, None)]
