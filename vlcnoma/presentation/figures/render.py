"""Write a dataset's figures as PNG and vector PDF, with an index of their captions."""

import itertools
import json
import shutil
from pathlib import Path
from typing import Any

import matplotlib as mpl
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from vlcnoma.datasets.dataset import study_of
from vlcnoma.files import FIGURE_INDEX, PARTIAL
from vlcnoma.presentation.figures.arrange import Layout, arrange, default_figures
from vlcnoma.presentation.figures.lines import draw_lines
from vlcnoma.presentation.figures.maps import draw_maps
from vlcnoma.presentation.figures.style import RC, literal, selection_label
from vlcnoma.study.study import Study


def draw(layout: Layout, study: Study) -> Figure:
    """A figure at most a journal page wide. Its legend is below the panels, clear of the data."""
    columns, is_map = layout.columns, bool(layout.spec["y"])
    rows = -(-len(layout.panels) // columns)
    width = 4.6 if columns == 1 else max(7.1, 1.7 * columns)
    height = min(width / columns * 0.8, 2.7) if is_map else 2.3
    figure = Figure(figsize=(width, rows * (height + 0.1 * is_map) + 0.75), layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel().tolist()
    axes = grid[: len(layout.panels)]
    for spare in grid[len(axes) :]:
        spare.remove()
    groups, notes = (draw_maps if is_map else draw_lines)(axes, layout, study)
    for index, (ax, panel) in enumerate(zip(axes, layout.panels, strict=True)):
        title = literal(selection_label(layout.data, panel))
        ax.set_title(title.replace(", ", ",\n", 1) if len(title) > 100 / columns else title)
        ax.set_ylabel("" if index % columns else axes[0].get_ylabel())
        lowest = index + columns >= len(axes)
        ax.set_xlabel(ax.get_xlabel() if lowest else "")
        ax.tick_params(labelbottom=lowest)
    notes += [literal(selection_label(layout.data, layout.fixed))] * bool(layout.fixed)
    if any(groups):
        _legend(figure, groups)
    if notes:
        joint = ".  " if len(".  ".join(notes)) < 17 * width else ".\n"
        figure.suptitle(joint.join(notes), fontsize=7, color="#555555")
    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)  # Or each file would lay it out again.
    return figure


def _legend(figure: Figure, groups: list[list[Any]]) -> None:
    """As few lines as fit the width, with each group of entries starting its own column."""
    blank = Line2D([], [], linestyle="", label=" ")
    for lines in itertools.count(1):
        entries = [entry for group in groups for entry in group + [blank] * (-len(group) % lines)]
        columns = [entries[start : start + lines] for start in range(0, len(entries), lines)]
        width = sum(0.6 + 0.058 * max(len(e.get_label()) for e in column) for column in columns)
        if width <= figure.get_figwidth() or lines >= max(map(len, groups)):
            break
    figure.set_figheight(figure.get_figheight() + 0.16 * (lines - 1))
    figure.legend(handles=entries, loc="outside lower center", ncols=len(columns))


def render(dataset: xr.Dataset, folder: Path) -> None:
    """The folder appears only once every figure in it is complete."""
    study = study_of(dataset)
    specs = default_figures(dataset, study) if study.figures is None else study.figures
    partial = folder.with_name(f".{folder.name}{PARTIAL}")
    shutil.rmtree(partial, ignore_errors=True)
    partial.mkdir(parents=True)
    try:
        captions = {}
        with mpl.rc_context(RC):
            for spec in specs:
                layout = arrange(dataset, spec)
                figure = draw(layout, study)
                figure.savefig(partial / f"{spec['name']}.png")
                figure.savefig(partial / f"{spec['name']}.pdf", metadata={"CreationDate": None})
                captions[spec["name"]] = layout.caption()
        (partial / FIGURE_INDEX).write_text(json.dumps(captions), encoding="utf-8")
        shutil.rmtree(folder, ignore_errors=True)
        partial.rename(folder)
    finally:
        shutil.rmtree(partial, ignore_errors=True)
