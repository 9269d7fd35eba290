"""A paper's table of results, in LaTeX."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from vlcnoma.datasets.provenance import fingerprint
from vlcnoma.presentation import labels, latex
from vlcnoma.presentation.reading import dimension_labels, is_numeric
from vlcnoma.presentation.units import in_shown_unit


def typeset_results(
    found: xr.Dataset, low: xr.Dataset, high: xr.Dataset, dataset: xr.Dataset
) -> xr.Dataset:
    """What was `found` in a dataset, as LaTeX, with the digits that its interval supports.

    `low` and `high` are what is found with every result at that end of its interval.
    """
    cells = {}
    for name, array in found.items():
        dim = str(name).removeprefix("best_")
        if dim in dataset.dims:  # Where the best point lies.
            text = np.vectorize(_coordinate_cells(dataset, dim).get, [object])(array, "--")
            array = array.assign_attrs(label=f"{labels.long_name(dataset[dim])}, best")
            array.attrs["units"] = in_shown_unit(dataset[dim]).attrs["units"]
        else:
            ends = (end.get(name, array).values.astype(object) for end in (low, high))
            with np.errstate(invalid="ignore"):
                text = np.vectorize(_result_cell, [object])(array.values.astype(object), *ends)
        cells[name] = array.copy(data=text)
    return xr.Dataset(cells)


def _result_cell(value: Any, low: Any, high: Any) -> str:
    if not isinstance(value, float):
        return latex.escape(
            {True: "yes", False: "no"}[value] if type(value) is bool else str(value)
        )
    reach = [abs(end - value) for end in (low, high) if not math.isnan(end)]
    return latex.estimate(value, max(reach, default=0))


def _coordinate_cells(dataset: xr.Dataset, dim: str) -> dict[Any, str]:
    """LaTeX for each value of a dimension: the field's words, or a number in the typed unit."""
    values = dimension_labels(dataset, dim)
    cells: Iterable[str]
    if is_numeric(dataset, dim):
        cells = map(latex.number, in_shown_unit(dataset[dim]).values.tolist())
    elif dim == "access":
        cells = (latex.escape(labels.selection_label(dataset, {dim: each})) for each in values)
    else:
        cells = (latex.escape(labels.value_text(dataset[dim], each)) for each in values)
    return dict(zip(values, cells, strict=True))


def results_in_latex(
    rows: pd.DataFrame, found: xr.Dataset, dataset: xr.Dataset, notes: list[str]
) -> str:
    """The table of the `rows` of `found`. A dimension with one value is named in a comment."""
    fixed = {str(dim): found[dim].item() for dim in found.dims if found.sizes[dim] == 1}
    rows, columns, headings = rows.drop(columns=list(fixed)), "", []
    for name in rows:
        is_result = name in found.data_vars
        if not is_result:
            rows[name] = rows[name].map(_coordinate_cells(dataset, name))
        columns += "r" if is_result or is_numeric(dataset, name) else "l"
        heading = labels.axis_label(found[name] if is_result else in_shown_unit(dataset[name]))
        headings.append(latex.escape(heading))
    if "user" in dataset.coords and not dataset["user"].dims:
        fixed["user"] = dataset["user"].item()
    source = f"{dataset.attrs.get('title', '')} (dataset {fingerprint(dataset.attrs)})".strip()
    notes = [source, *filter(None, [labels.selection_label(dataset, fixed)]), *notes]
    return latex.tabular(columns, headings, rows.itertuples(index=False), notes)
