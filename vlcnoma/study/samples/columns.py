"""Find the header of a sample file, the columns that are meant, and their unit.

Whatever could mean two things is refused, with its line. Functions raise ValueError.
"""

import re
from collections import Counter
from typing import NamedTuple

from vlcnoma.errors import nearest
from vlcnoma.model.parameter import Parameter
from vlcnoma.study.problems import shown
from vlcnoma.study.samples.cells import Row, is_missing, parse
from vlcnoma.study.scalars import word
from vlcnoma.study.units import COLUMN_UNITS, plain_signs

_ALL_UNITS = {
    *COLUMN_UNITS["m"],
    *COLUMN_UNITS["degree"],
    "ft",
    "feet",
    "km",
    "inch",
    "inches",
    "mrad",
}
# What else stands in a sensor log's row of units, as `word` spells it; `_` is a dash.
_OTHER_UNITS = "_", "s", "ms", "g", "mg", "m/s2", "m/s^2", "m/s/s"
_BAD_NUMBER = re.compile(
    r"[-+]?[\d.,]*\d[\d.,]*\w?|(\w+\.? |[~<>≈] ?)-?\d+[.,]\d+|[-+]?inf|#.+", re.IGNORECASE
)


class Column(NamedTuple):
    place: int  # Counted from 0.
    heads: list[Row]  # Its header, and a row of units, if it has them.
    start: int  # The first row of data.


def find_column(
    rows: list[Row], column: str | None, header: bool | None, parameter: Parameter
) -> Column:
    """`column` is a name or a number from 1. `header` says whether one stands above the data."""
    if column and header is not False and (named := _by_name(rows, column)):
        return named
    patterns = [_numeric(row) for row in rows[:2000]]
    if not any(patterns):
        patterns = [_numeric(row) for row in rows]
    if not any(patterns):
        raise ValueError("has no numbers")
    usual = Counter(filter(None, patterns)).most_common(1)[0][0]
    start = next(i for i, pattern in enumerate(patterns) if set(pattern) & set(usual))
    while start and all(is_missing(cell) for cell in filter(None, rows[start - 1].cells)):
        start -= 1
    if header and (start == 0 or is_numbering(rows[start])):
        start += 1
    start *= header is not False
    heads = rows[max(start - 2, 0) : start]
    if heads and not _is_units(heads[-1]):
        heads = heads[-1:]
    names = heads[0].cells if heads else []
    if column and column in names and (column == "0" or not column.isdecimal()):
        return Column(names.index(column), heads, start)
    if column and not column.isdecimal():
        hint = (
            nearest(column, filter(None, names)) if names else "there is no header; give a number"
        )
        raise ValueError(f"has no column {shown(column)}; {hint}")
    # A stray field is a fault of its line, not a column.
    filled = {i for pattern in patterns[start:] for i in pattern} or set(usual)
    seen = sorted(i for i in filled if i in usual or i < len(names)) or sorted(usual)
    chosen = [int(column) - 1] if column else _likely(names, seen, parameter)
    if len(chosen) != 1 or not 0 <= chosen[0] < max(len(row.cells) for row in rows):
        which = ", ".join(filter(None, names)) or f"a number from 1 to {max(seen) + 1}"
        fault = f"has no column {column} (they count from 1)" if column else "has several columns"
        raise ValueError(
            f"line {rows[min(start, len(rows) - 1)].line}: {fault}; "
            f"choose one with {{file: …, column: …}}: {which}{_gravity_hint(seen, parameter)}"
        )
    above = "".join(heads[-1].cells[chosen[0] :][:1]) if heads else ""
    if not header and (_BAD_NUMBER.fullmatch(above) or is_missing(above)):
        return Column(chosen[0], [], start - 1)  # A spoilt first sample is no header.
    return Column(chosen[0], heads, start)


def is_numbering(row: Row) -> bool:
    """Whether a row could be the header 0, 1, … that pandas writes for unnamed columns."""
    cells = row.cells[1:] if row.cells[0] == "" else row.cells
    return cells == [str(number) for number in range(len(cells))]


def _numeric(row: Row) -> tuple[int, ...]:
    return tuple(i for i, cell in enumerate(row.cells) if parse(cell))


def _is_units(row: Row, others: tuple[str, ...] = ()) -> bool:
    """Whether a row under the header gives the columns' units."""
    named = any(word(cell).strip("()[]") in (*_ALL_UNITS, *others) for cell in row.cells)
    return named and not any(map(parse, row.cells))


def _by_name(rows: list[Row], column: str) -> Column | None:
    if column.isdecimal():
        return None
    wanted = word(column)
    for index, row in enumerate(rows):
        named = [i for i, cell in enumerate(row.cells) if word(cell) == wanted]
        if named and not parse(row.cells[named[0]]):
            if len(named) > 1:
                raise ValueError(f"line {row.line}: two columns are named {shown(column)}")
            below = rows[index + 1 : index + 2]
            start = index + 1 + (bool(below) and _is_units(below[0], _OTHER_UNITS))
            return Column(named[0], rows[index:start], start)
    return None


def _likely(names: list[str], numeric: list[int], parameter: Parameter) -> list[int]:
    """The column that is named after the quantity, or else the numeric ones."""
    stem = parameter.name.removesuffix("_samples")
    natural = [
        i
        for i, name in enumerate(names)
        if re.fullmatch(rf"{stem}(_\W?[a-z°]{{1,3}}\W?)?", word(name))
    ]
    if len(natural) == 1:
        return natural
    beside_index = len(names) == 2 and not names[0] and numeric == [0, 1]  # As pandas writes it.
    return [1] if beside_index else numeric


def _gravity_hint(numeric: list[int], parameter: Parameter) -> str:
    vector = len(numeric) >= 3 and parameter.name == "mean_angle_samples"
    return "; or name a gravity vector's three with gravity: [x, y, z]" * vector


def unit_in_name(name: str, units: str) -> str:
    """The unit that ends a column's name, as in d_cm or tilt [rad]; empty if none does."""
    last = "".join(re.findall(r"[a-z]+|°", plain_signs(name).lower())[-1:])
    if last in _ALL_UNITS and last not in COLUMN_UNITS[units]:
        raise ValueError(f"the column is in {last}; it must be in {units}")
    return last if last in COLUMN_UNITS[units] else ""


def column_unit(column: Column, units: str) -> str:
    for row in reversed(column.heads):
        try:
            if unit := unit_in_name("".join(row.cells[column.place :][:1]), units):
                return unit
        except ValueError as error:
            raise ValueError(f"line {row.line}: {error}") from None
    return ""
