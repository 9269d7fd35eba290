"""A figure's numbers as a CSV file that pgfplots reads: one header line of plain names."""

import re
from collections.abc import Mapping
from pathlib import Path

import xarray as xr
from numpy.typing import NDArray

from vlcnoma.files import write_text
from vlcnoma.presentation.reading import Choice
from vlcnoma.presentation.units import convert, shown_unit

# The ending of a column's name, by the part of `reading.Estimates` that it holds.
ENDINGS = {"analytic": "analytic", "simulation": "simulation", "value": "plotted"}
ENDINGS |= {"low": "low", "high": "high"}


def _plain(text: str) -> str:
    """Only what neither TeX nor a spreadsheet takes for a command: 0.5 becomes 0p5, −1 m1."""
    numbers = re.sub(r"-(?=\d)", "m", re.sub(r"(?<=\d)\.(?=\d)", "p", text))
    return re.sub(r"[\W_]+", "_", numbers.replace("%", "percent"), flags=re.ASCII).strip("_")


def heading(array: xr.DataArray) -> str:
    """The name of an array's column, which says so if the unit is not the dataset's."""
    converted = shown_unit(array) != array.attrs.get("stored_units", array.attrs["units"])
    return _plain(f"{array.name} in {shown_unit(array)}" if converted else str(array.name))


def add_columns(
    table: dict[str, NDArray],
    data: xr.Dataset,
    name: str,
    chosen: Choice,
    parts: Mapping[str, NDArray],
) -> None:
    """Columns such as outage_two_bit_fov_deg_100_analytic, for one curve or one map."""
    words = [heading(data[name])]
    for dim, at in chosen.items():
        if isinstance(at, str):
            words.append(at)
        else:
            words.append(f"{dim} {convert(at, data[dim], shown_unit(data[dim])).item():g}")
    stem = _plain(" ".join(words))
    while any(f"{stem}_{ENDINGS[part]}" in table for part in parts):
        stem += "_2"
    table |= {f"{stem}_{ENDINGS[part]}": values for part, values in parts.items()}


def write_table(table: Mapping[str, NDArray], path: Path) -> None:
    def cell(value: object) -> str:
        return f"{value:.12g}" if isinstance(value, float | int) else _plain(str(value)) or "none"

    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    lines = [",".join(table), *(",".join(map(cell, row)) for row in rows)]
    write_text(path, "\n".join(lines) + "\n")


def is_figure_table(path: Path) -> bool:
    """Whether a file is one that `write_table` wrote, and so may be replaced."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        header = file.readline(10**6)
    return bool(re.fullmatch(rb"[\w,]+_(analytic|simulation|plotted)(,[\w,]+)?\n", header))
