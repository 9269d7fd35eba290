"""Put panels, legend and notes together as one Matplotlib figure."""

import io
import itertools
import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D
from matplotlib.text import Text

from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.figures.fonts import families_for, without_glyph_warnings
from vlcnoma.presentation.figures.lines import draw_lines
from vlcnoma.presentation.figures.maps import draw_maps, floor_sides
from vlcnoma.presentation.figures.style import GREY, RC, Key, literal
from vlcnoma.presentation.labels import selection_label, value_label
from vlcnoma.study.figures import is_floor_plan

_NOTE_LETTERS_AN_INCH = 18


class StyledFigure(Figure):
    """A figure that keeps its style when saved, and shows in a notebook, without pyplot."""

    def savefig(self, *args: Any, **keys: Any) -> None:
        with mpl.rc_context(RC), without_glyph_warnings():
            super().savefig(*args, **keys)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=130)
        return picture.getvalue()


def draw(layout: Layout) -> StyledFigure:
    """A figure at most a journal page wide. Its legend is below the panels, clear of the data."""
    style: Any = RC | {"font.family": families_for(_words(layout))}
    with mpl.rc_context(style), without_glyph_warnings():
        columns, rows = layout.columns, -(-len(layout.panels) // layout.columns)
        width = 4.6 if columns == 1 else max(7.1, 1.7 * columns)
        figure = StyledFigure(
            (width, rows * _row_height(layout, width) + 0.75), layout="constrained"
        )
        grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        axes = grid[: len(layout.panels)].tolist()
        for spare in grid[len(axes) :]:
            spare.remove()
        key = _draw_panels(axes, layout)
        for index, (ax, panel) in enumerate(zip(axes, layout.panels, strict=True)):
            parts = [literal(value_label(layout.data[dim], at)) for dim, at in panel.items()]
            joint = ",\n" if len(", ".join(parts)) > 100 / columns else ", "
            ax.set_title(joint.join(parts), y=1)
            ax.set_ylabel("" if index % columns else axes[0].get_ylabel())
            lowest = index + columns >= len(axes)
            ax.set_xlabel(ax.get_xlabel() if lowest else "")
            ax.tick_params(labelbottom=lowest)
        if any(key.groups):
            _legend(figure, key.groups)
        lines = _head(figure.suptitle, axes[0], layout.spec.title, key.notes, width)
        figure.set_figheight(figure.get_figheight() + 0.13 * max(lines - 1, 0))
        ConstrainedLayoutEngine(compress=_on_floor(layout)).execute(figure)
        figure.set_layout_engine(None)  # Or each file would draw it twice.
    return figure


def draw_into(ax: Axes, layout: Layout) -> None:
    """One panel in a user's own axes, whose fonts and frame stay as they are."""
    families, before = families_for(_words(layout)), set(ax.figure.axes)
    style: Any = {name: value for name, value in RC.items() if name.startswith("lines.")}
    with mpl.rc_context(style), without_glyph_warnings():
        key = _draw_panels([ax], layout)
        if entries := [entry for group in key.groups for entry in group]:
            ax.legend(handles=entries, fontsize="small", handlelength=3)
        notes = key.notes + [selection_label(layout.data, layout.panels[0])] * bool(
            layout.panels[0]
        )
        _head(ax.set_title, ax, layout.spec.title, notes, ax.bbox.width / ax.figure.dpi)
    if families != mpl.rcParams["font.family"]:
        for each in [ax, *(set(ax.figure.axes) - before)]:
            for text in each.findobj(Text):
                text.set_fontfamily(families)


def _draw_panels(axes: list[Axes], layout: Layout) -> Key:
    key = (draw_maps if layout.spec.y else draw_lines)(axes, layout)
    shown = [selection_label(layout.data, layout.fixed)] * bool(layout.fixed)
    return Key(key.groups, key.notes + shown)


def _words(layout: Layout) -> str:
    """All the text in a figure that a user can have written."""
    data, spec = layout.data, layout.spec
    texts = [spec.title, *(each.label for each in spec.reference), *layout.fixed.values()]
    texts += [each.attrs[key] for each in data.variables.values() for key in ("long_name", "units")]
    texts += [at for dim in data.dims if data[dim].dtype.kind in "UO" for at in data[dim].values]
    return "".join(map(str, texts))


def _on_floor(layout: Layout) -> bool:
    return is_floor_plan(layout.x, layout.spec.y or "")


def _row_height(layout: Layout, width: float) -> float:
    """In inches, for a figure of this width."""
    if _on_floor(layout):
        across, up = floor_sides(layout)
        return min(max((width - 1.3) / layout.columns * up / across, 0.8), 4) + 0.42
    return min(width / layout.columns * 0.8, 2.7) + 0.1 if layout.spec.y else 2.3


def _head(put: Callable[..., Text], ax: Axes, title: str, notes: list[str], width: float) -> int:
    """Write the title and the notes above the panels. Returns the number of lines."""
    most, lines = max(int(_NOTE_LETTERS_AN_INCH * width), 20), list[str]()
    for note in notes:
        if lines and len(lines[-1]) + len(note) + 3 <= most:
            lines[-1] += f".  {note}"
        else:
            lines += textwrap.wrap(note, most)
    small = literal("\n".join(lines))
    if title:  # Blank lines under the title keep room for the smaller notes.
        heading = textwrap.wrap(title, most * 2 // 3)
        text = put(literal("\n".join(heading + [" "] * len(lines))), fontsize=9)
        under = ax.annotate(small, (0.5, 0), xycoords=text, ha="center", va="bottom")
        under.set(fontsize=7, color=GREY, in_layout=False, annotation_clip=False)
        return len(heading) + len(lines)
    if lines:
        put(small, fontsize=7, color=GREY)
    return len(lines)


def _legend(figure: Figure, groups: list[list[Artist]]) -> None:
    """As few lines as fit the width, with each group of entries starting its own column."""
    blank = Line2D([], [], linestyle="", label=" ")
    for lines in itertools.count(1):
        entries = [entry for group in groups for entry in group + [blank] * (-len(group) % lines)]
        columns = [entries[start : start + lines] for start in range(0, len(entries), lines)]
        longest = [max(len(str(entry.get_label())) for entry in column) for column in columns]
        fits = sum(0.6 + 0.058 * letters for letters in longest) <= figure.get_figwidth()
        if fits or lines >= max(map(len, groups)):
            break
    figure.set_figheight(figure.get_figheight() + 0.16 * (lines - 1))
    figure.legend(handles=entries, loc="outside lower center", ncols=len(columns))
