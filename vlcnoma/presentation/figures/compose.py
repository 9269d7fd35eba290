"""Put panels, legend and notes together as one Matplotlib figure, or into a user's axes."""

import textwrap
from collections.abc import Callable
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text

from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.figures.canvas import StyledFigure, origin
from vlcnoma.presentation.figures.fonts import families_for, without_glyph_warnings
from vlcnoma.presentation.figures.lines import draw_lines
from vlcnoma.presentation.figures.maps import draw_maps, floor_extent
from vlcnoma.presentation.figures.overlay import Overlay
from vlcnoma.presentation.figures.style import COLUMN_IN, PAGE_IN, Key, Look, limits
from vlcnoma.presentation.figures.tornado import changed_parameters, draw_tornado
from vlcnoma.study.figures import is_floor_plan

_NOTE_LETTERS_AN_INCH = 18


def draw(layout: Layout, name: str = "") -> StyledFigure:
    """A figure at most a journal page wide. `name` is the study's, for the files' metadata."""
    spec, look, columns = layout.spec, layout.look, layout.columns
    with mpl.rc_context(look.rc):
        settings = look.rc | {"font.family": families_for(_words(layout))}
    with mpl.rc_context(settings), without_glyph_warnings():
        rows, width = (
            -(-len(layout.panels) // columns),
            spec.size[0] if spec.size else _width(layout),
        )
        figure = StyledFigure((width, 4), layout="constrained")
        grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
        axes = grid[: len(layout.panels)].tolist()
        for spare in grid[len(axes) :]:
            spare.remove()
        key = _draw_panels(axes, layout, Overlay())
        _label_panels(axes, layout, width)
        height = (rows * _row_height(layout, width / look.scale) + 0.4) * look.scale
        groups, notes = [*key.groups, key.symbols], key.notes
        if spec.legend is False:
            notes = notes + [str(entry.get_label()) for entry in key.symbols]
        elif spec.legend in (True, "below") and any(groups):
            height += figure.legend_below(groups) + 0.05
        elif any(groups):
            _legend_inside(axes[0], [entry for group in groups for entry in group], layout)
        on_top = [] if look.journal else notes + [", ".join(layout.shown())] * any(layout.shown())
        lines = _head(figure.suptitle, axes[0], look.text(spec.title), on_top, width, look)[0]
        height += 0.14 * look.scale * lines
        figure.set_figheight(spec.size[1] if spec.size and spec.size[1:] else height)
        figure.settle(compress=_on_floor(layout))
    figure.settings, figure.table = settings, key.table
    figure.caption = " ".join([layout.caption(), *(f"{note}." for note in notes if look.journal)])
    members = layout.data.attrs.get("members") or {name: layout.data}
    figure.origin = origin({label: each.attrs for label, each in members.items()})
    return figure


def draw_into(ax: Axes, layout: Layout) -> Key:
    """One panel in a user's own axes, added to what earlier calls drew there.

    Their fonts and frame stay as they are, unless `style` is given.
    """
    spec, look, earlier = layout.spec, layout.look, Overlay.in_axes(ax)
    before, first = set(ax.figure.axes), not earlier.curves
    settings = {name: at for name, at in look.rc.items() if spec.style or name.startswith("lines.")}
    with mpl.rc_context(settings), without_glyph_warnings():
        families = families_for(_words(layout))
        earlier.align(layout)
        own = ax.get_legend_handles_labels()[0]
        own = [each for each in own if all(each is not curve.line for curve in earlier.curves)]
        key = _draw_panels([ax], layout, earlier)
        earlier.symbols |= {str(entry.get_label()): entry for entry in key.symbols}
        entries = [entry for group in key.groups for entry in group]
        shown = [look.text(each) for each in layout.shown() + layout.labels(layout.panels[0])]
        if not first and (spec.y or spec.tornado):
            earlier.symbols |= {str(entry.get_label()): entry for entry in entries}
        if not first:
            earlier.name_curves()
            entries, shown = [curve.line for curve in earlier.curves], earlier.shared()
        entries = [*entries, *earlier.symbols.values()]
        named = {entry.get_label() for entry in entries}
        entries = [each for each in own if each.get_label() not in named] + entries
        if spec.legend is False and (old := ax.get_legend()):
            old.remove()
        elif spec.legend is not False and entries:
            _legend_inside(ax, entries, layout)
        earlier.notes = list(dict.fromkeys(earlier.notes + key.notes))
        earlier.title = look.text(spec.title) or earlier.title
        notes = [] if look.journal else earlier.notes + [", ".join(shown)] * bool(shown)
        ax.set_title("")
        width = ax.bbox.width / ax.figure.dpi
        earlier.passing += _head(ax.set_title, ax, earlier.title, notes, width, look, True)[1]
        earlier.heading = ax.get_title()
    if families != mpl.rcParams["font.family"] or spec.style:
        for each in [ax, *(set(ax.figure.axes) - before)]:
            each.tick_params(which="both", labelfontfamily=families)
            for text in each.findobj(Text):
                text.set(fontfamily=families, math_fontfamily=look.rc.get("mathtext.fontset"))
                if look.journal:
                    text.set_fontsize(look.small)
            if look.journal:
                each.tick_params(which="both", labelsize=look.small)
    return key


def _draw_panels(axes: list[Axes], layout: Layout, earlier: Overlay) -> Key:
    spec = layout.spec
    if spec.y or spec.tornado:
        key = (draw_maps if spec.y else draw_tornado)(axes, layout)
    else:
        key = draw_lines(axes, layout, earlier)
    for name in ("xlabel", "ylabel", "xlim", "ylim"):
        if (given := getattr(spec, name)) is not None:
            earlier.given[name] = given if name.endswith("lim") else layout.look.text(given)
    for ax in axes:
        for name, given in earlier.given.items():
            log = getattr(ax, f"get_{name[0]}scale")() == "log"
            ax.set(**{name: limits(given, log) if name.endswith("lim") else given})
    return key


def _label_panels(axes: list[Axes], layout: Layout, width: float) -> None:
    """Each gets a title. Only those on the left and at the bottom keep their axes' labels."""
    columns, look = layout.columns, layout.look
    most = int((width - 0.6) / columns * (19 if look.journal else 15.5) / look.scale)
    for index, (ax, panel) in enumerate(zip(axes, layout.panels, strict=True)):
        parts = layout.labels(panel)
        if look.journal and len(axes) > 1:
            letters = chr(ord("a") + index % 26) * (1 + index // 26)
            parts[0] = f"({letters}) {parts[0]}"
        lines = [", ".join(parts)]
        if len(lines[0]) > most:
            lines = [line for part in parts for line in _wrapped(part, most)]
        ax.set_title(look.text("\n".join(lines)), y=1, pad=4)
        ax.set_ylabel("" if index % columns else axes[0].get_ylabel())
        lowest = index + columns >= len(axes)
        ax.set_xlabel(ax.get_xlabel() if lowest else "")
        ax.tick_params(labelbottom=lowest)


def _wrapped(text: str, most: int) -> list[str]:
    """Mathematics cannot be broken across lines."""
    return [text] if "$" in text else textwrap.wrap(text, max(most, 12))


def _legend_inside(ax: Axes, entries: list[Artist], layout: Layout) -> None:
    place: Any = {"loc": layout.spec.legend if isinstance(layout.spec.legend, str) else "best"}
    if layout.spec.legend == "below":
        place = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.2), "ncols": 2}
    size = None if layout.look.journal else "small"
    # Matplotlib would leave out a label that starts with _, unless it is handed over so.
    labels = [str(entry.get_label()) for entry in entries]
    legend = ax.legend(entries, labels, fontsize=size, handlelength=3, frameon=True, **place)
    legend.get_frame().set(alpha=1, linewidth=0.5)  # EPS has no transparency.


def _words(layout: Layout) -> str:
    """All the text in a figure that a user can have written."""
    data, spec = layout.data, layout.spec
    texts = [spec.title, spec.label, spec.xlabel, spec.ylabel, spec.clabel, *spec.labels.values()]
    texts += [*(each.label for each in spec.reference), *layout.fixed.values()]
    texts += [each.attrs[key] for each in data.variables.values() for key in ("long_name", "units")]
    texts += [at for dim in data.dims if data[dim].dtype.kind in "UO" for at in data[dim].values]
    return "▼" * layout.log + "".join(map(str, texts))


def _on_floor(layout: Layout) -> bool:
    return is_floor_plan(layout.x, layout.spec.y or "")


def _width(layout: Layout) -> float:
    if layout.look.journal:
        return COLUMN_IN if len(layout.panels) == 1 else PAGE_IN
    single = 5.4 if layout.spec.tornado else 4.6
    return layout.look.scale * (single if layout.columns == 1 else max(7.1, 1.7 * layout.columns))


def _row_height(layout: Layout, width: float) -> float:
    """In inches, for a figure of this width."""
    titled = 0.18 * (len(layout.panels) > 1) * (1 + (layout.columns > 3))  # Narrow titles wrap.
    if layout.spec.tornado:
        cases = max(map(len, changed_parameters(layout).values()))
        return min(len(changed_parameters(layout)) * max(0.17 * cases, 0.25) + titled + 0.1, 12)
    if _on_floor(layout):
        across, up = np.ptp(floor_extent(layout), axis=1)
        return min(max((width - 1.2) / layout.columns * up / across, 0.8), 4) + titled + 0.05
    if layout.spec.y:
        return min((width - 1) / layout.columns * 0.85, 2.6) + titled
    return min(max((width - 0.5) / layout.columns * 0.66, 1.5), 1.9 if titled else 3.5) + titled


def _head(
    put: Callable[..., Text],
    ax: Axes,
    title: str,
    notes: list[str],
    width: float,
    look: Look,
    ready: bool = False,
) -> tuple[int, list[Artist]]:
    """Write the title and the notes above the panels.

    Returns the number of lines, and the text of the notes if it is apart from the title's. The
    title is ready for Matplotlib, and so are the notes if `ready`.
    """
    most, lines = max(int(_NOTE_LETTERS_AN_INCH * width * 7 / look.small), 20), list[str]()
    for note in notes:
        if lines and len(lines[-1]) + len(note) + 3 <= most:
            lines[-1] += f".  {note}"
        else:
            lines += _wrapped(note, most)
    small = "\n".join(lines if ready else map(look.text, lines))
    if not title:
        if lines:
            put(small, fontsize=look.small, color=look.grey)
        return len(lines), []
    # Blank lines under the title keep room for the smaller notes.
    heading, size = _wrapped(title, most * 2 // 3), look.small * (1 if look.journal else 9 / 7)
    text = put("\n".join(heading + [" "] * len(lines)), fontsize=size)
    under = ax.annotate(small, (0.5, 0), xycoords=text, ha="center", va="bottom")
    under.set(fontsize=look.small, color=look.grey, in_layout=False, annotation_clip=False)
    return len(heading) + len(lines), [under]
