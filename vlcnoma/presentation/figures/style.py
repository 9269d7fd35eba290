"""Line styles and Matplotlib's settings, the same in every figure."""

from typing import Any, NamedTuple

from matplotlib.artist import Artist

GREY = "#555555"  # Of notes and reference levels.
DASHES: list[Any] = ["-", (0, (4, 1.6)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (9, 2))]
DASHES.append((0, (4, 1, 1, 1, 1, 1)))
MARKERS = "os^Dp<"
RC: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7.5,
    "legend.frameon": False,
    "legend.handlelength": 3,
    "axes.linewidth": 0.6,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.4,
    "lines.markeredgewidth": 0.7,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.5,
    "axes.axisbelow": True,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "savefig.dpi": 200,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "text.usetex": False,  # Users' text stays text.
}


class Key(NamedTuple):
    """What a reader needs besides the panels."""

    groups: list[list[Artist]]  # The legend's entries. Each group starts its own column.
    notes: list[str]


def literal(text: str) -> str:
    """Text that Matplotlib will not read as mathematics."""
    return text.replace("$", r"\$")
