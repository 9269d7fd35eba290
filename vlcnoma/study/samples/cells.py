"""What one cell of a sample file may hold, and how to convert many at once."""

import math
import re
from contextlib import suppress
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.study.units import COLUMN_UNITS, DECIMAL, plain_signs

_CELL = re.compile(rf"'?({DECIMAL})\s*([a-z°]*)", re.ASCII | re.IGNORECASE)
_CELL_UNITS = {"", *COLUMN_UNITS["m"], *COLUMN_UNITS["degree"], "db"}
# What NumPy, pandas, R, databases and spreadsheets write where they have no value.
_MISSING = {
    *("nan", "-nan", "+nan", "na", "n/a", "n.a.", "<na>", "null", "none", "missing"),
    *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#null!"),
}
_AS_NAN = {
    case(cell): "nan" for cell in ("", " ", *_MISSING) for case in (str, str.upper, str.title)
}
_NUMERALS = "0123456789+-.eE \t"


class Row(NamedTuple):
    line: int
    cells: list[str]


def parse(cell: str) -> re.Match[str] | None:
    """A number and its unit, as groups 1 and 2."""
    match = _CELL.fullmatch((cell if cell.isascii() else plain_signs(cell)).replace(",", ".", 1))
    return match if match and match[2].lower() in _CELL_UNITS else None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def plain_numbers(cells: list[str], suffix: str = "") -> NDArray:
    """The value of each cell that is a bare number, but for `suffix`; NaN for any other.

    This is the fast way for the common cells. `parse` judges those that it leaves.
    """
    if not cells:
        return np.empty(0)
    text = "\n".join(cells) + "\n"
    plain = text.replace(",", ".").replace("−", "-").replace(f"{suffix}\n", "\n")
    cells = cells if plain == text else plain.split("\n")[:-1]
    if "_" not in plain and plain.isascii():  # Python's `float` takes more than those.
        for attempt in (cells, map(_AS_NAN.get, cells, cells)):
            with suppress(ValueError):
                return np.fromiter(map(float, attempt), float, len(cells))
    others = map(str.strip, cells, repeat(_NUMERALS))
    bare = ("nan" if other else cell for cell, other in zip(cells, others, strict=True))
    return np.fromiter(map(_number, bare), float, len(cells))


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
