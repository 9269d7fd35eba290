"""A Matplotlib figure that keeps its style, its caption and its origin, and its legend."""

import io
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from vlcnoma.datasets.provenance import fingerprint
from vlcnoma.presentation.figures.fonts import without_glyph_warnings

# By format, the keys of a file's metadata for its title and its description.
_METADATA = {"png": ("Title", "Description"), "svg": ("Title", "Description")}
_METADATA["pdf"] = "Title", "Subject"
_NO_DATE: dict[str, Any] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


class StyledFigure(Figure):
    """It keeps its style when saved, and shows in a notebook, without pyplot."""

    caption = ""
    table: Mapping[str, NDArray] = {}  # The numbers that it shows, by column.
    settings: Any = None  # Matplotlib's.
    origin: tuple[str, ...] = ()  # The study's title, and words that lead back to the dataset.

    def draw(self, renderer: Any) -> None:
        with mpl.rc_context(self.settings), without_glyph_warnings():
            super().draw(renderer)

    def savefig(self, fname: Any, **keys: Any) -> None:
        """As Matplotlib's. PNG, PDF and SVG name the study and its dataset in their metadata."""
        ending = Path(fname).suffix[1:] if isinstance(fname, str | os.PathLike) else ""
        kind = (keys.get("format") or ending or mpl.rcParams["savefig.format"]).lower()
        if kind in _METADATA:
            ours = dict(zip(_METADATA[kind], self.origin, strict=False)) | _NO_DATE.get(kind, {})
            keys["metadata"] = ours | (keys.get("metadata") or {})
        with mpl.rc_context(self.settings), without_glyph_warnings():
            super().savefig(fname, **keys)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=130)
        return picture.getvalue()

    def legend_below(self, groups: list[list[Artist]]) -> float:
        """In as few lines as fit the width. Returns its height in inches.

        Each group of entries starts its own column.
        """
        groups, blank = (
            [group for group in groups if group],
            Line2D([], [], linestyle="", label=" "),
        )
        size = mpl.rcParams["font.size"] / 72
        for lines in range(1, sum(map(len, groups)) + 1):
            if lines > max(map(len, groups)):  # Not even one column for each group fits.
                groups = [[entry for group in groups for entry in group]]
            entries = [each for group in groups for each in group + [blank] * (-len(group) % lines)]
            columns = [entries[start : start + lines] for start in range(0, len(entries), lines)]
            letters = [max(len(str(entry.get_label())) for entry in column) for column in columns]
            # Measuring takes time, so a legend that cannot fit is not built.
            if len(columns) > 1 and sum(4 + 0.3 * n for n in letters) * size > self.get_figwidth():
                continue
            legend = self.legend(handles=entries, loc="outside lower center", ncols=len(columns))
            box = legend.get_window_extent()
            # Text is a few percent wider at some resolutions than at others.
            if len(columns) == 1 or box.width <= 0.96 * self.bbox.width:
                break
            legend.remove()
        return box.height / self.dpi

    def settle(self, compress: bool) -> None:
        """Lay the panels out now, or each file would draw them twice."""
        ConstrainedLayoutEngine(compress=compress).execute(self)
        self.set_layout_engine(None)


def origin(datasets: Mapping[str, Mapping[Any, Any]]) -> tuple[str, ...]:
    """A figure's title and description, from the attributes of each dataset, by its name."""
    titles, lines = [], []
    for name, attributes in datasets.items():
        if found := fingerprint(attributes):
            titles.append(attributes.get("title") or name or "vlcnoma study")
            study = " ".join(filter(None, ["vlcnoma study", name]))
            lines.append(f"{study}, dataset fingerprint {found}")
    return ("; ".join(dict.fromkeys(titles)), "; ".join(lines)) if titles else ()
