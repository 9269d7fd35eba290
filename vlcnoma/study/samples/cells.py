"""What one cell of a sample file may hold, and how to convert many at once."""

import math
import re
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.study.units import DECIMAL, UNITS, plain_signs

_CELL = re.compile(rf"'?({DECIMAL})\s*([a-z°]*)", re.ASCII | re.IGNORECASE)
_CELL_UNITS = {"", *UNITS["m"], *UNITS["degree"], *UNITS["dB"]}
# What NumPy, pandas, R, databases and spreadsheets write where they have no value.
_MISSING = {
    *("nan", "-nan", "+nan", "na", "n/a", "n.a.", "<na>", "null", "none", "missing"),
    *("#n/a", "#na", "#nv", "#div/0!", "#value!", "#num!", "#null!"),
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
    text = "\n".join(cells).replace(",", ".").replace("−", "-") + "\n"
    plain = (text.replace(f"{suffix}\n", "\n") if suffix else text).split("\n")[:-1]
    try:
        if "_" not in text and text.replace("°", "").isascii():
            return np.fromiter(map(float, plain), float, len(plain))
    except ValueError:
        pass
    others = map(str.strip, plain, repeat(_NUMERALS))
    plain = [
        "nan" if other or not cell else cell for cell, other in zip(plain, others, strict=True)
    ]
    try:
        return np.fromiter(map(float, plain), float, len(plain))
    except ValueError:
        return np.fromiter(map(_number, plain), float, len(plain))


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan
