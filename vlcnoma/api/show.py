"""Draw a dataset, or write its explorer, from Python."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import xarray as xr

from vlcnoma.datasets.dataset import open_dataset
from vlcnoma.errors import StudyError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Source = xr.Dataset | xr.DataArray | str | os.PathLike[str]


def plot(
    dataset: Source | Mapping[str, Source],
    variable: str | Sequence[str] | None = None,
    *,
    ax: "Axes | None" = None,
    csv: str | os.PathLike[str] | None = None,
    **keys: Any,
) -> "Figure":
    """Draw the workflow's figure of a dataset, of any selection of one, or of its file.

    Analytic values are lines, and simulated ones are marks with their intervals. Dimensions that
    are not placed become colours, panels and line styles; any still left stand at one value, which
    the figure states. Neither pyplot nor the global style is touched.

    Parameters
    ----------
    dataset : a dataset, one of its variables, or its file. Several, given as a mapping by name,
        make the dimension `dataset`.
    variable : the result to draw, or several with the same units. The default is the study's main.
    ax : your own axes. One panel is drawn into them, and added to what they hold.
    csv : a file for the numbers that are drawn.
    **keys : the keys of a study's `figures`, which are these.
    x, y : the horizontal dimension, and a vertical one for a map.
    against : a result for the horizontal axis; each curve then runs along `x`.
    columns, rows, color : dimensions for panels and for colours.
    together : dimensions of equal length to step through together, as line styles.
    select : the value or values to keep, by dimension; `user` also takes "mean" and "worst".
    log : a logarithmic scale; the default for outage and BER.
    units : "Mbit/s" for rates, or units by name, such as `{"led_power_w": "dBm"}`.
    reference : a value to mark, in the units shown: a number, or `{"value": …, "label": …}`.
    optimum : on a map, mark the best design; it is searched for if the dataset has none.
    peaks : on each curve, mark the best point of the grid.
    tornado : bars from the base case; the default for a study with `one_at_a_time`.
    style : "ieee" for a journal, or the name of a Matplotlib style.
    size : the width, or (width, height), in inches.
    title, xlabel, ylabel, clabel : the texts of the figure, its axes and a map's colour bar.
    xlim, ylim, clim : (low, high) of the axes and of a map's colour scale, in the units shown.
    legend : False, "below", or a place in the first panel, such as "lower left".
    label : the legend's name for what this call draws.
    labels : your own words for values, dimensions and variables: `{"full_csi": "Proposed"}`.
    math : True sets text between $ signs as mathematics.

    Returns
    -------
    The Matplotlib figure, which a notebook shows. Without `ax` it has a `caption`. Bad input raises
    `StudyError`.

    >>> import vlcnoma
    >>> ds = vlcnoma.evaluate(schemes="two_bit", snr_db="180:5:220", solvers="analytic")
    >>> vlcnoma.plot(ds, "throughput", select={"access": "noma"}, style="ieee").caption
    'Throughput against transmit SNR. Shown: Two bits, NOMA. Lines: exact.'
    """
    from matplotlib.axes import Axes

    from vlcnoma.presentation.figures.arrange import arrange
    from vlcnoma.presentation.figures.compose import draw, draw_into
    from vlcnoma.presentation.figures.request import drawable, drawable_together, figure_from
    from vlcnoma.presentation.figures.table import write_table

    if not isinstance(ax, Axes | None):
        raise StudyError(f"ax: must be one Matplotlib Axes, not {type(ax).__name__}")
    keys, name = {"variable": variable} | keys, ""
    if isinstance(dataset, Mapping) and not isinstance(dataset, xr.Dataset):
        data = drawable_together({str(k): _opened(each) for k, each in dataset.items()}, keys)
    else:
        data = drawable(_opened(dataset))
        name = Path(data.encoding.get("source", "")).stem
    spec = figure_from(data, keys)
    if spec.formats:
        raise StudyError("formats: is for study files; here, call savefig on the figure")
    if ax is not None and spec.size:
        raise StudyError("size: the axes `ax` are in your own figure, so set the size there")
    if spec.optimum and "members" in data.attrs:
        raise StudyError("optimum: needs a single dataset")
    layout = arrange(data, spec, one_panel=ax is not None)
    if ax is not None and len(layout.panels) > 1:
        raise StudyError("ax: holds one panel, so leave out rows and columns")
    if spec.optimum:
        from vlcnoma.api.optimum import optimum_on

        layout = replace(layout, data=layout.data.assign(optimum_on(layout, data)))
    drawn = draw(layout, name) if ax is None else draw_into(ax, layout)
    if csv is not None:
        write_table(drawn.table, Path(csv).expanduser())
    return cast("Figure", drawn) if ax is None else ax.figure.figure


def plot_scene(study: xr.Dataset | str | os.PathLike[str] | None = None, **keys: Any) -> "Figure":
    """Draw a set-up as it was understood, in plan and side view, with LEDs, beams, FOV and users.

    Nothing is solved. The picture shows the first case, and each sweep at its middle number or its
    first choice.

    Parameters
    ----------
    study : a study file, or a dataset or its file. None of a dataset's own functions is run.
    **keys : the arguments of `evaluate`, `style` among them. A dataset takes only `style`.

    Returns
    -------
    The Matplotlib figure, which has a `caption`. Bad input raises `StudyError`.

    >>> import vlcnoma
    >>> figure = vlcnoma.plot_scene(room_length_m=5, room_width_m=4, posture="sitting")
    >>> [ax.get_title() for ax in figure.axes]
    ['Plan', 'Side view']
    """
    from vlcnoma.api.evaluate import ready_study
    from vlcnoma.presentation.figures.canvas import origin
    from vlcnoma.presentation.figures.scene import draw_scene, selected_study
    from vlcnoma.presentation.reading import as_dataset, study_if_any
    from vlcnoma.study.appearance import style_name

    is_path = isinstance(study, str | os.PathLike)
    if study is None or (is_path and Path(cast(str, study)).suffix.lower() != ".nc"):
        return draw_scene(ready_study(study, keys | {"figures": []}))
    dataset = as_dataset(_opened(study))
    if (stored := study_if_any(dataset)) is None:
        raise StudyError("needs the dataset with its attributes, not one variable of it")
    if others := sorted(keys.keys() - {"style"}):
        raise StudyError(f"{others[0]}: a dataset's set-up is drawn as it is; select from it first")
    try:
        style = keys.get("style") and style_name(keys["style"])
    except ValueError as error:
        raise StudyError(f"style: {error}") from None
    figure = draw_scene(selected_study(stored, dataset), style)
    figure.origin = origin({Path(dataset.encoding.get("source", "")).stem: dataset.attrs})
    return figure


def explore(dataset: Source, path: str | os.PathLike[str]) -> Path:
    """Write one HTML page in which a reader explores a dataset, or any selection of one.

    The page holds the data and its plotting library, so it works offline and can be sent as it is.

    Parameters
    ----------
    dataset : a dataset, one of its variables, or its file.
    path : where to write the page. It must end in .html.

    Returns
    -------
    The page's path. Too large a dataset raises `StudyError`, which says how to select less.

    >>> import tempfile, vlcnoma
    >>> ds = vlcnoma.evaluate(schemes="two_bit", snr_db="180:5:220", solvers="analytic")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     vlcnoma.explore(ds, f"{folder}/page.html").name
    'page.html'
    """
    from vlcnoma.presentation.explorer.page import write_explorer

    page = Path(path).expanduser()
    if page.suffix.lower() not in (".html", ".htm"):
        raise StudyError(f"{page}: the page's name must end in .html")
    write_explorer(_opened(dataset), page, strict=True)
    return page


def _opened(given: Source) -> xr.Dataset | xr.DataArray:
    return open_dataset(Path(given).expanduser()) if isinstance(given, str | os.PathLike) else given
