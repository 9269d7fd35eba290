"""The explorer's view of each of a study's figures, in the form that `address.js` reads."""

from collections.abc import Collection
from contextlib import suppress
from urllib.parse import urlencode

import xarray as xr

from vlcnoma.errors import StudyError
from vlcnoma.presentation import reading
from vlcnoma.presentation.figures.arrange import Layout, arrange
from vlcnoma.presentation.figures.render import list_figures
from vlcnoma.study.figures import MEGABITS


def summary_name(name: str, summary: object) -> str:
    """What the page calls the `mean` or the `worst` of a result over the users."""
    return f"{name}_{summary}_over_users"


def figure_views(dataset: xr.Dataset, results: Collection[str]) -> dict[str, str]:
    """By the figure's name. A selection of a dataset may no longer hold what a figure shows."""
    views = {}
    with suppress(KeyError):  # The selection lacks a dimension that the default figures go by.
        for spec in list_figures(dataset) if reading.study_if_any(dataset) else ():
            with suppress(KeyError, StudyError):
                views[str(spec.name)] = _view(dataset, arrange(dataset, spec), results)
    return views


def _view(dataset: xr.Dataset, layout: Layout, results: Collection[str]) -> str:
    """The figure's first panel, and its first variable."""
    spec, at = layout.spec, {**layout.fixed, **layout.panels[0]}
    result, taken = spec.variable[0], [layout.x]
    first_user = reading.dimension_labels(layout.data, "user")[0] if "user" in layout.data else ""
    if summary_name(result, first_user) in results:
        result, taken = summary_name(result, first_user), [layout.x, "user"]
    styles = [dim for dim in [*layout.styles, *spec.together] if dim not in taken]
    styles.sort(key=lambda dim: dim != "access")
    color = None if layout.color in taken else layout.color
    keys = {
        "result": result,
        "x": layout.x,
        "y": spec.y or "",
        "color": color or "",
        "dash": styles[0] if styles else "",
        "log": int(layout.log),
        "megabits": int(layout.data[spec.variable[0]].attrs["units"] == MEGABITS),
    }
    at |= {dim: reading.dimension_labels(layout.data, dim)[0] for dim in styles[1:]}
    at |= {dim: spec.select[dim][0] for dim in ["solver"] if dim in spec.select}
    keys |= {dim if dim == "solver" else f"at.{dim}": value for dim, value in at.items()}
    hidden = [
        ("hide", f"{dim}:{value}".replace("%", "%25").replace(";", "%3B"))
        for dim in filter(None, [color, *styles[:1]])
        for value in reading.dimension_labels(dataset, dim)
        if value not in spec.select.get(dim, [value])
    ]
    return urlencode([*keys.items(), *hidden])
