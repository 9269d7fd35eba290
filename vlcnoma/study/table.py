"""Read one column of numbers from a CSV file as spreadsheets and loggers save it.

Whatever could mean two things is refused, with its line. Functions raise ValueError.
"""

import csv
import math
import re
from collections import Counter
from typing import NamedTuple

from vlcnoma.errors import nearest
from vlcnoma.model.parameter import Parameter
from vlcnoma.study.problems import shown
from vlcnoma.study.scalars import word
from vlcnoma.study.units import DECIMAL, UNITS, plain_signs

_CELL = re.compile(rf"'?({DECIMAL})\s*([a-z°]*)", re.ASCII | re.IGNORECASE)
_SUMMARY = re.compile(r"(grand )?(totals?|sum|mean|average|median|std|min|max|count)\W*", re.I)
# "#N/A" and its like are a spreadsheet's errors, not comments.
_COMMENT = re.compile(r"\s*(%|#(?![A-Z/0]+[!?]|N/A|#+\s*$))")
_ALL_UNITS = {*UNITS["m"], *UNITS["degree"], "ft", "feet", "km", "inch", "inches", "mrad"}
_BAD_NUMBER = re.compile(
    r"[-+]?[\d.,]*\d[\d.,]*\w?|(\w+\.? |[~<>≈] ?)-?\d+[.,]\d+|nan|[-+]?inf|n/?a|#.+", re.IGNORECASE
)


class Row(NamedTuple):
    line: int
    cells: list[str]


def _parse(cell: str) -> re.Match[str] | None:
    match = _CELL.fullmatch(plain_signs(cell).replace(",", ".", 1))
    known = match and (not match[2] or any(match[2].lower() in some for some in UNITS.values()))
    return match if known else None


def _split(text: str, decimal: str | None) -> list[Row]:
    """The rows that hold anything, split at the file's delimiter."""
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE)
    if declared:
        lines[0] = ""
    lines = ["" if _COMMENT.match(line) else line for line in lines]
    body = [re.sub(r'"[^"]*"', '""', line).strip(" ") for line in lines if line.strip()]
    data = body[len(body) // 2 :][:1000]
    marks = [mark for mark in ";|\t" if 2 * sum(mark in line for line in data) > len(data)]
    delimiter = declared[1] if declared else marks[0] if marks else ","
    if delimiter == ",":
        spaced = [line for line in data if re.search(r"\d +[-+.]?\d", line)]
        if spaced and all(all(map(_parse, line.split())) and ", " not in line for line in spaced):
            delimiter, lines = " ", [line.strip() for line in lines]
        elif decimal == "," and not any('"' in line for line in data):
            delimiter = ";"  # There is none, so each line is one cell.
        elif decimal is None and not declared:
            delimiter = ";" if _has_decimal_commas(lines) else ","
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise ValueError(f"line {reader.line_num}: {error}") from None
    return [row for row in rows if any(row.cells)]


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether lines such as 1,5 are one column, and not two columns of whole numbers."""
    filled = [(n, plain_signs(line)) for n, line in enumerate(lines, 1) if line.strip(" ,\t")]
    shape = re.compile(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?")
    first = next((i for i, (_, line) in enumerate(filled) if shape.fullmatch(line)), len(filled))
    data = [(n, line) for n, line in filled[first:] if shape.fullmatch(line)]
    paired = [(n, line) for n, line in data if "," in line]
    if (
        not paired
        or 2 * len(data) <= len(filled) - first
        or any("." in s for _, s in filled[first:])
    ):
        return False
    if first:
        return len(next(csv.reader([filled[first - 1][1]]))) == 1
    if len(paired) < len(data) or any(re.search(r",0\d", line) for _, line in paired):
        return True
    raise ValueError(
        f"line {paired[0][0]}: {shown(paired[0][1])} could be one number or two columns; "
        'add a header, or set decimal: "," or "."'
    )


def _is_units(row: Row) -> bool:
    """Whether a row under the header gives the columns' units."""
    named = any(word(cell).strip("()[]") in _ALL_UNITS for cell in row.cells)
    return named and not any(map(_parse, row.cells))


def _find_column(
    rows: list[Row], column: str | None, parameter: Parameter
) -> tuple[int, list[Row], list[Row]]:
    """The column's index, the rows that head it, and the rows of data."""
    for index, row in enumerate(rows if column else ()):
        named = [i for i, cell in enumerate(row.cells) if word(cell) == word(column)]
        if named and not _parse(row.cells[named[0]]):
            if len(named) > 1:
                raise ValueError(f"line {row.line}: two columns are named {shown(column)}")
            below = rows[index + 1 : index + 2]
            units = bool(below) and _is_units(below[0])
            return named[0], rows[index : index + 1 + units], rows[index + 1 + units :]

    def numeric(row: Row) -> tuple[int, ...]:
        return tuple(i for i, cell in enumerate(row.cells) if _parse(cell))

    patterns = [numeric(row) for row in rows[:2000]]
    if not any(patterns):
        raise ValueError("has no numbers")
    usual = Counter(filter(None, patterns)).most_common(1)[0][0]
    start = next(i for i, pattern in enumerate(patterns) if set(pattern) & set(usual))
    heads = rows[max(start - 2, 0) : start]
    if heads and not _is_units(heads[-1]):
        heads = heads[-1:]
    names = heads[0].cells if heads else []
    if column and not column.isdecimal():
        hint = (
            nearest(column, filter(None, names)) if names else "there is no header; give a number"
        )
        raise ValueError(f"has no column {shown(column)}; {hint}")
    stem = parameter.name.removesuffix("_samples")
    natural = [
        i
        for i, name in enumerate(names)
        if re.fullmatch(rf"{stem}(_\W?[a-z°]{{1,3}}\W?)?", word(name))
    ]
    # A stray field is a fault of its line, not a column.
    filled = Counter(i for pattern in patterns[start:] for i in pattern)
    seen = sorted(i for i in filled if i in usual or i < len(names))
    chosen = [int(column) - 1] if column else natural if len(natural) == 1 else seen
    if len(chosen) != 1 or chosen[0] < 0:
        which = ", ".join(filter(None, names)) or f"a number from 1 to {max(seen) + 1}"
        raise ValueError(
            f"line {rows[start].line}: has several columns; "
            f"choose one with {{file: …, column: …}}: {which}"
        )
    if heads and _BAD_NUMBER.fullmatch("".join(heads[-1].cells[chosen[0] :][:1])):
        return chosen[0], [], rows[start - 1 :]  # A spoilt first sample is no header.
    return chosen[0], heads, rows[start:]


def _header_unit(heads: list[Row], index: int, units: str) -> float:
    """The size of the unit that ends the column's name, as in d_cm or tilt [rad]."""
    for row in reversed(heads):
        words = re.findall(r"[a-z]+|°", plain_signs("".join(row.cells[index:][:1])).lower())
        if words and words[-1] in UNITS[units]:
            return float(UNITS[units][words[-1]])
        if words and words[-1] in _ALL_UNITS:
            raise ValueError(
                f"line {row.line}: the column is in {words[-1]}; it must be in {units}"
            )
    return 1.0


def read_column(
    text: str, column: str | None, decimal: str | None, parameter: Parameter
) -> list[float]:
    """The samples, in the parameter's units. Empty cells are skipped."""
    index, heads, rows = _find_column(_split(text, decimal), column, parameter)
    size, known = _header_unit(heads, index, parameter.units), UNITS[parameter.units]
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0] if rows else 0
    if heads and len(heads[0].cells) > 1:
        width = len(heads[0].cells)
    samples: list[float] = []
    marked: dict[str, tuple[int, str]] = {}
    grouped = True  # Whether every comma could separate thousands.
    for line, cells in rows:
        if any(cells[width:]):
            raise ValueError(f"line {line}: has {len(cells)} fields where {width} are expected")
        if index and _SUMMARY.fullmatch(cells[0]):
            raise ValueError(
                f"line {line}: {shown(cells[0])} is a summary, not a sample; remove it"
            )
        cell = "".join(cells[index:][:1])
        if not cell or (heads and cells == heads[0].cells):
            continue
        match = _parse(cell)
        if not match or (match[2] and match[2].lower() not in known):
            raise ValueError(f"line {line}: {shown(cell)} is not a number in {parameter.units}")
        for mark in ",.":
            if mark in cell:
                marked.setdefault(mark, (line, cell))
        grouped &= "," not in cell or bool(re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell))
        value = float(match[1]) * (float(known[match[2].lower()]) if match[2] else size)
        if not parameter.admits(value):
            low, high = parameter.bounds
            allowed = f"{low:g} to {high:g}" if math.isfinite(high) else f"{low:g} or more"
            raise ValueError(f"line {line}: {shown(cell)} is out of range; allowed: {allowed}")
        samples.append(value)
    if len(marked) == 2 or (decimal and set(marked) - {decimal}):
        line, cell = max(marked.values())
        raise ValueError(f"line {line}: {shown(cell)} has another decimal mark than the rest")
    if "," in marked and grouped and not decimal and parameter.admits(1000):
        line, cell = marked[","]
        raise ValueError(
            f'line {line}: the comma in {shown(cell)} could mark thousands; else set decimal: ","'
        )
    if len(samples) < 2:
        raise ValueError("needs at least two samples, one in each row")
    return samples
