"""Answer `vlcnoma query`: turn a slice of a dataset into rows."""

import itertools
import math
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import xarray as xr

from vlcnoma.cli.formats import print_rows
from vlcnoma.datasets.dataset import open_dataset
from vlcnoma.datasets.provenance import fingerprint
from vlcnoma.errors import StudyError
from vlcnoma.model.grid import tiles
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.presentation import labels, latex
from vlcnoma.presentation.parameter_table import Row, parameter_rows, parameters_in_latex
from vlcnoma.presentation.query import (
    best_along,
    in_units,
    interval_ends,
    level_for,
    name_in,
    select,
)
from vlcnoma.presentation.reading import (
    COMPANIONS,
    as_dataset,
    dimension_labels,
    estimates,
    is_numeric,
    tie_variables,
)
from vlcnoma.presentation.result_table import results_in_latex, typeset_results
from vlcnoma.study.figures import Label, listed
from vlcnoma.study.values import as_list

_MOST_COLUMNS = 16384  # As many as a spreadsheet has.
_PARAMETERS = "parameters"  # In place of a variable, this asks for the table of parameters.


class Request(NamedTuple):
    """The options of `query`."""

    form: str
    best: list[str]
    snr_for: float | None
    wide: list[str]
    units: str
    least: bool


def open_selection(
    file: Path, terms: list[str], other_names: tuple[str, ...] = ()
) -> tuple[xr.Dataset, list[str]]:
    """A dataset under the terms DIM=VALUE, and the variables that the other terms name."""
    dataset = open_dataset(file)
    with about(file):
        words = [word for term in terms if "=" not in term for word in as_list(term)]
        valid = [*dataset.data_vars, *other_names]
        names = list(dict.fromkeys(name_in(word, valid, "variable") for word in words))
        return select(dataset, [term for term in terms if "=" in term]), names


@contextmanager
def about(file: Path) -> Iterator[None]:
    """Name the file in an error."""
    try:
        yield
    except StudyError as error:
        raise StudyError(f"{file}: {error}") from None


def answer(file: Path, terms: list[str], request: Request) -> None:
    dataset, names = open_selection(file, terms, (_PARAMETERS,))
    with about(file):
        reshaped = request.best or request.snr_for is not None or request.wide
        if _PARAMETERS in names and _PARAMETERS not in dataset:
            if reshaped or len(names) > 1:
                raise StudyError("parameters takes no variable, --best, --snr-for or --wide")
            _print_parameters(dataset, request.form)
        elif reshaped and len(names) != 1:
            raise StudyError("--best, --snr-for and --wide need exactly one variable")
        elif names:
            _print_results(dataset, names, request)
        elif request.form == "latex":
            contents = _contents(dataset).map(latex.escape)
            print(latex.tabular("llll", list(contents), contents.itertuples(index=False)))
        else:
            shown = _in_brief(dataset) if request.form == "table" else dataset
            print_rows([_contents(shown)], request.form)
            if len(shown) < len(dataset):
                hidden = "NAME_low and NAME_high (95% intervals) and NAME_error (standard errors)"
                print(f"note: --format csv also lists {hidden}", file=sys.stderr)


def _print_parameters(dataset: xr.Dataset, form: str) -> None:
    if form == "latex":
        print(parameters_in_latex(dataset))
        return
    rows = [(str(row.symbol), *row[1:]) for row in parameter_rows(dataset)]
    print_rows([pd.DataFrame(rows, columns=Row._fields, dtype=object)], form)


def _in_brief(dataset: xr.Dataset) -> xr.Dataset:
    """An optimisation's best values first, and no variable that only qualifies another."""
    companions = {f"{name}{end}" for name in dataset for end in COMPANIONS}
    names = [str(name) for name in dataset if name not in companions]
    names.sort(key=lambda name: not name.startswith("best_"))
    return dataset.drop_vars(list(dataset)).assign({name: dataset[name] for name in names})


def _contents(dataset: xr.Dataset) -> pd.DataFrame:
    rows = [
        ("variable", name, ", ".join(map(str, array.dims)), array.attrs.get("units", ""))
        for name, array in dataset.data_vars.items()
    ]
    for name, array in sorted(dataset.coords.items(), key=lambda item: not item[1].dims):
        kind = "dimension" if name in dataset.dims else "parameter"
        values = listed(array.values.ravel().tolist(), 8)
        along = f" (by {', '.join(map(str, array.dims))})" * (array.dims not in ((), (name,)))
        rows.append((kind, name, values + along, array.attrs.get("units", "")))
    attributes = dataset.attrs | {"study": None, "fingerprint": fingerprint(dataset.attrs) or None}
    for key, value in attributes.items():
        lines = [] if value is None else str(value).split("\n")
        rows += [("attribute", key, line, "") for line in lines]
    return pd.DataFrame(rows, columns=["kind", "name", "holds", "units"])


def _print_results(dataset: xr.Dataset, names: list[str], request: Request) -> None:
    found, name = _results(dataset, names, request)
    asked, notes = as_dataset(dataset[names]), []
    if request.form == "latex":
        notes = [f"Values: {labels.axis_label(as_dataset(found)[name])}"] * bool(request.wide)
        low, high = (_results(end, names, request)[0] for end in interval_ends(dataset, names))
        found = typeset_results(as_dataset(found), low, high, asked)
    for each in (each for each in names if (flags := tie_variables(dataset, each))):
        if estimates(dataset, each).present().popitem()[1].count() < dataset[each].count():
            print(
                f"note: {each} means nothing where any value does as well, or where the scheme or "
                f"access ignores it; it is then only the default. See {flags[0]}",
                file=sys.stderr,
            )
    if request.wide:
        found = _wide(found[name], request.wide, asked)
    blocks = _rows(found)
    if request.form in ("table", "latex"):
        blocks = (_without_absent_users(block, dataset) for block in blocks)
    if request.form == "latex":
        print(results_in_latex(pd.concat(blocks), found, asked, notes))
        return
    print_rows(blocks, request.form)
    shows_oma = "access" in asked.coords and "oma" in dimension_labels(dataset, "access")
    if shows_oma and (shares := labels.oma_time_shares(asked)):
        print(f"note: the results of oma are for OMA with {shares}", file=sys.stderr)


def _results(dataset: xr.Dataset, names: list[str], request: Request) -> tuple[xr.Dataset, str]:
    """The columns to print, and the name of the first result among them."""
    name = names[0]
    if request.snr_for is None:
        found = in_units(dataset, names, request.units)
    else:
        needed = level_for(dataset, name, request.snr_for, request.units, request.least)
        # The column is there for results that tend to turn back, and wherever one does.
        turns = (name in RESULTS and RESULTS[name].metric) or needed["lost_at"].notnull().any()
        found = needed.to_dataset().reset_coords(["status", *["lost_at"] * bool(turns)])
        name = str(needed.name)
    return (best_along(found[name], request.best, request.least) if request.best else found), name


def _rows(dataset: xr.Dataset) -> Iterator[pd.DataFrame]:
    """Tidy rows, in blocks, so that a large dataset is never all in memory."""
    dims = list(dict.fromkeys(str(d) for array in dataset.data_vars.values() for d in array.dims))
    dataset = dataset.reset_coords(drop=True)
    if not dims:
        yield pd.DataFrame({name: [array.item()] for name, array in dataset.data_vars.items()})
        return
    for block in tiles({dim: range(dataset.sizes[dim]) for dim in dims}, 10**5):
        yield dataset.isel(block).to_dataframe(dims).reset_index()


def _without_absent_users(rows: pd.DataFrame, dataset: xr.Dataset) -> pd.DataFrame:
    """Under `served: all`, leave out the rows of user k at points with fewer than k users."""
    if "user" not in rows or "users" not in dataset.coords or not is_numeric(dataset, "user"):
        return rows
    users = dataset["users"]
    if not set(users.dims) <= set(rows):
        return rows
    count = users.sel({dim: xr.DataArray(rows[dim].to_numpy()) for dim in users.dims})
    return rows[~(rows["user"] > count.to_numpy())]


def _wide(array: xr.DataArray, given: list[str], dataset: xr.Dataset) -> xr.Dataset:
    """One column for each combination of these dimensions' values."""
    dims = list(dict.fromkeys(name_in(dim, array.dims, "dimension") for dim in given))
    if (count := math.prod(array.sizes[dim] for dim in dims)) > _MOST_COLUMNS:
        raise StudyError(f"--wide gives {count:,} columns; select at most {_MOST_COLUMNS:,}")
    columns = {}
    for at in itertools.product(*(dimension_labels(array, dim) for dim in dims)):
        name, chosen = "_".join(map(_heading, dims, at)), dict(zip(dims, at, strict=True))
        while name in columns or name in set(array.coords) - set(dims):
            name += "_"
        label = labels.selection_label(dataset, chosen)
        columns[name] = array.sel(chosen, drop=True).assign_attrs(label=label, units="1")
    return xr.Dataset({name: each.reset_coords(drop=True) for name, each in columns.items()})


def _heading(dim: str, value: Label) -> str:
    if isinstance(value, str):
        return f"{dim}_{value}" if dim == "bounces" else value
    return f"{dim}_{value:.10g}"
