"""Turn a slice of a dataset into rows, and print them."""

import itertools
import json
import math
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from vlcnoma.datasets.dataset import open_dataset
from vlcnoma.errors import StudyError
from vlcnoma.model.grid import tiles
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.presentation.query import TARGETS, best_along, in_units, level_for, name_in, select
from vlcnoma.presentation.reading import dimension_labels
from vlcnoma.study.figures import Label, listed
from vlcnoma.study.values import as_list

_MOST_COLUMNS = 16384  # As many as a spreadsheet has.


def open_selection(file: Path, terms: list[str]) -> tuple[xr.Dataset, list[str]]:
    """A dataset under the terms DIM=VALUE, and the variables that the other terms name."""
    dataset = open_dataset(file)
    with about(file):
        words = [word for term in terms if "=" not in term for word in as_list(term)]
        names = list(dict.fromkeys(name_in(word, dataset.data_vars, "variable") for word in words))
        return select(dataset, [term for term in terms if "=" in term]), names


@contextmanager
def about(file: Path) -> Iterator[None]:
    """Name the file in an error."""
    try:
        yield
    except StudyError as error:
        raise StudyError(f"{file}: {error}") from None


def answer(
    file: Path,
    terms: list[str],
    form: str,
    best: list[str],
    snr_for: float | None,
    wide: list[str],
    units: str,
) -> None:
    dataset, names = open_selection(file, terms)
    best, wide = ([dim for given in each for dim in as_list(given)] for each in (best, wide))
    with about(file):
        if (best or snr_for is not None or wide) and len(names) != 1:
            raise StudyError("--best, --snr-for and --wide need exactly one variable")
        if not names:
            _print(iter([_contents(dataset)]), form)
            return
        if snr_for is None:
            found = in_units(dataset, names, units)
        else:
            goal = name_in(names[0], TARGETS, "--snr-for: variable")
            needed = level_for(dataset, goal, snr_for, units)
            # The column is there for results that tend to turn back, and wherever one does.
            turns = bool(RESULTS[goal].metric) or needed["lost_at"].notnull().any()
            found = needed.to_dataset().reset_coords(["status", *["lost_at"] * bool(turns)])
            names = [str(needed.name)]
        if best:
            found = best_along(found[names[0]], best)
        _print(_wide(found[names[0]], wide) if wide else _rows(found), form)


def _contents(dataset: xr.Dataset) -> pd.DataFrame:
    rows = [
        ("variable", name, ", ".join(map(str, array.dims)), array.attrs.get("units", ""))
        for name, array in dataset.data_vars.items()
    ]
    for name, array in sorted(dataset.coords.items(), key=lambda item: not item[1].dims):
        kind = "dimension" if name in dataset.dims else "parameter"
        values = listed(dimension_labels(dataset, str(name)), 8)
        rows.append((kind, name, values, array.attrs.get("units", "")))
    rows += [("attribute", k, str(v), "") for k, v in dataset.attrs.items() if k != "study"]
    return pd.DataFrame(rows, columns=["kind", "name", "holds", "units"])


def _rows(dataset: xr.Dataset) -> Iterator[pd.DataFrame]:
    """Tidy rows, in blocks, so that a large dataset is never all in memory."""
    dims = list(dict.fromkeys(str(d) for array in dataset.data_vars.values() for d in array.dims))
    dataset = dataset.reset_coords(drop=True)
    if not dims:
        yield pd.DataFrame({name: [array.item()] for name, array in dataset.data_vars.items()})
        return
    for block in tiles({dim: range(dataset.sizes[dim]) for dim in dims}, 10**5):
        yield dataset.isel(block).to_dataframe(dims).reset_index()


def _wide(array: xr.DataArray, given: list[str]) -> Iterator[pd.DataFrame]:
    """One column for each combination of these dimensions' values."""
    dims = list(dict.fromkeys(name_in(dim, array.dims, "dimension") for dim in given))
    if (count := math.prod(array.sizes[dim] for dim in dims)) > _MOST_COLUMNS:
        raise StudyError(f"--wide gives {count:,} columns; select at most {_MOST_COLUMNS:,}")
    columns = {}
    for at in itertools.product(*(dimension_labels(array, dim) for dim in dims)):
        name = "_".join(map(_heading, dims, at))
        while name in columns or name in set(array.dims) - set(dims):
            name += "_"
        columns[name] = array.sel(dict(zip(dims, at, strict=True)), drop=True)
    return _rows(xr.Dataset(columns))


def _heading(dim: str, value: Label) -> str:
    if isinstance(value, str):
        return f"{dim}_{value}" if dim == "bounces" else value
    return f"{dim}_{value:.10g}"


def _print(blocks: Iterator[pd.DataFrame], form: str) -> None:
    if form == "csv":
        for index, block in enumerate(blocks):
            flags = dict.fromkeys(block.select_dtypes(bool).columns, int)
            block = block.astype(flags).rename(columns=_inert)
            for name in block.select_dtypes(exclude="number").columns:
                block[name] = block[name].map(_inert)
            block.to_csv(sys.stdout, index=False, header=not index, na_rep="NaN")
    elif form == "json":
        start = "["
        for row in (row for block in blocks for row in block.to_dict("records")):
            print(
                start,
                json.dumps({key: _finite(value) for key, value in row.items()}),
                sep="\n",
                end="",
            )
            start = ","
        print("\n]")
    else:
        _table(pd.concat(blocks))


def _inert(cell: Any) -> Any:
    """Keep a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and re.match(r"[=+@\t\r]|-(?![\d.,e… -]+$)", cell)
    return f"'{cell}" if risky else cell


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _table(frame: pd.DataFrame) -> None:
    def text(value: Any) -> str:
        plain = f"{value:.6g}" if isinstance(value, float) else str(value)
        return plain if plain.isprintable() else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", plain)

    rows = [list(map(text, row)) for row in (frame.columns, *frame.itertuples(index=False))]
    if sys.stdout.isatty() and len(rows) <= 2000:
        from rich import box
        from rich.console import Console
        from rich.table import Column, Table

        table = Table(*(Column(name, overflow="fold") for name in rows[0]), box=box.SIMPLE_HEAD)
        for row in rows[1:]:
            table.add_row(*row)
        Console(markup=False, emoji=False).print(table)
        return
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
