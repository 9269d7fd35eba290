"""Read samples from a CSV file as spreadsheets and loggers save it.

Whatever could mean two things is refused, with its line. Functions raise ValueError.
"""

import math
import re
from collections import Counter
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.parameter import Parameter
from vlcnoma.study.problems import shown
from vlcnoma.study.samples.block import Block
from vlcnoma.study.samples.cells import is_missing, parse, plain_numbers
from vlcnoma.study.samples.columns import Column, column_unit, find_column, is_numbering
from vlcnoma.study.samples.reading import (
    Reading,
    Samples,
    first_outside,
    from_gravity,
    out_of_range,
    signed_tilt,
    skipped,
)
from vlcnoma.study.samples.rows import Rows
from vlcnoma.study.units import COLUMN_UNITS

_SUMMARIES = "total", "sum", "mean", "average", "median", "std", "min", "max", "count"
_SUMMARY = re.compile(rf"(grand )?(totals|{'|'.join(_SUMMARIES)})\W*", re.IGNORECASE)
_NO_THOUSANDS = re.compile(r"^(?! *[1-9]\d{0,2},\d{3} *$).*,", re.MULTILINE)


def read_table(data: bytes, reading: Reading, parameter: Parameter) -> Samples:
    """Cells that are empty are skipped. Those that say NaN or the like are counted, too."""
    rows = Rows(data, reading.decimal)
    table = _Table(rows, _columns(rows, reading, parameter), reading, parameter)
    values = table.read()
    table.check_marks()
    if len(values) < 2:
        raise ValueError("needs at least two samples, one in each row")
    found = Samples(values, table.has_unit)
    if reading.gravity:
        found = from_gravity(values, reading, parameter)
    found.notes += skipped(table.missing, table.missing + len(values), table.first_missing)
    return Samples(found.values, found.has_unit, found.notes + table.doubts())


def _columns(rows: Rows, reading: Reading, parameter: Parameter) -> list[Column]:
    names: list[str | None] = [*reading.gravity] or [reading.column]
    if reading.header and "0" in reading.gravity and rows.first and is_numbering(rows.first[0]):
        shift = 1 + (rows.first[0].cells[0] == "")  # They are the names that pandas gave.
        names = [str(int(name) + shift) if name.isdecimal() else name for name in reading.gravity]
    columns = [find_column(rows.first, name, reading.header, parameter) for name in names]
    if len({column.place for column in columns}) < len(columns):
        raise ValueError("has one column named twice in gravity; it needs x, y and z")
    return columns


class _Table:
    """One pass over the rows of data."""

    def __init__(self, rows: Rows, columns: list[Column], reading: Reading, parameter: Parameter):
        self.rows, self.reading, self.parameter = rows, reading, parameter
        self.places = [column.place for column in columns]
        self.column = min(columns, key=lambda column: column.start)
        heads = self.column.heads
        self.names = heads[0].cells if heads else []
        widths = Counter(len(row.cells) for row in rows.first[self.column.start :])
        self.width = (
            len(self.names)
            if len(self.names) > 1
            else max(widths, key=widths.__getitem__, default=0)
        )
        named = "" if reading.gravity else column_unit(self.column, parameter.units)
        self.size, self.has_unit = reading.size(named, parameter.units), bool(named)
        self.missing, self.first_missing = 0, ""
        self.marked: dict[str, tuple[int, str]] = {}  # The first cell with each decimal mark.
        # Whether every comma so far could separate thousands.
        self.grouped = not reading.decimal and parameter.admits(1000)

    def read(self) -> NDArray:
        above = self.rows.first[self.column.start - 1].line if self.column.start else 0
        parts = [self._block(block) for block in self.rows.after(above)]
        sizes = [int(counts.sum()) for _, counts in parts]
        if 8 * sum(len(values) for values, _ in parts) < sum(sizes):
            values, counts = (np.concatenate(each) for each in zip(*parts, strict=True))
            order = values.argsort()  # Sorting is cheap before they are repeated.
            return values[order].repeat(counts[order])
        found = np.empty(sum(sizes))
        for (values, counts), end, size in zip(parts, np.cumsum(sizes), sizes, strict=True):
            found[end - size : end] = values.repeat(counts)
        return found

    def _block(self, block: Block) -> tuple[NDArray, NDArray]:
        """The values of its rows, and how often each stands there."""
        self._check_rows(block)
        columns, gaps = zip(*(self._numbers(block, place) for place in self.places), strict=True)
        missing = np.any(gaps, axis=0)
        if self.reading.gravity:
            values = signed_tilt(*columns)
            missing |= np.isnan(values) & np.isfinite(columns).any(axis=0)
        else:
            values = self.reading.shifted(columns[0])
            if (row := first_outside(values, self.parameter)) is not None:
                typed = shown(block.cells(row)[self.places[0]])
                fault = out_of_range(typed, values[row], self.reading, self.parameter)
                raise ValueError(f"line {block.line(row)}: {fault}")
        if missing.any() and not self.missing:
            self.first_missing = f"line {block.line(int(missing.argmax()))}"
        self.missing += int(block.counts[missing].sum())
        kept = ~np.isnan(values)
        return values[kept], block.counts[kept]

    def _check_rows(self, block: Block) -> None:
        if (row := block.first_wider(self.width)) is not None:
            fault = f"has {len(block.cells(row))} fields where {self.width} are expected"
            raise ValueError(f"line {block.line(row)}: {fault}")
        labels = block.column(0) if 0 not in self.places else []
        text = "\n".join(labels).lower()
        for row, label in enumerate(labels if any(word in text for word in _SUMMARIES) else ()):
            if _SUMMARY.fullmatch(label.strip()) and block.cells(row) != self.names:
                fault = f"{shown(label.strip())} is a summary, not a sample; remove it"
                raise ValueError(f"line {block.line(row)}: {fault}")

    def _numbers(self, block: Block, place: int) -> tuple[NDArray, NDArray]:
        """One column in the parameter's units, NaN where it has no sample; and where it says so."""
        cells = block.column(place)
        values = self._plain(cells)
        left = np.flatnonzero(~np.isfinite(values))
        others = list(map(cells.__getitem__, left.tolist()))
        meant, gaps = dict.fromkeys(others, math.nan), set()
        for cell in meant:
            if is_missing(cell.strip()):
                gaps.add(cell)
            elif (match := parse(cell.strip())) and (size := self._size(match[2])):
                meant[cell], self.has_unit = float(match[1]) * size, self.has_unit or bool(match[2])
            elif cell.strip():
                self._refuse(block, cells, cell)
        missing = np.zeros(len(cells), bool)
        values[left] = np.fromiter(map(meant.__getitem__, others), float, len(left))
        missing[left] = np.fromiter(map(gaps.__contains__, others), bool, len(left))
        self._note_marks(block, cells, np.isnan(values))
        return values, missing

    def _plain(self, cells: list[str]) -> NDArray:
        """The bare numbers, and those that end in the unit that is common here, as 12.5° does."""
        matches = filter(None, (parse(cell.strip()) for cell in cells[:20]))
        unit = next((match[2] for match in matches if match[2] and self._size(match[2])), "")
        with np.errstate(over="ignore"):
            if not unit:
                return plain_numbers(cells) * self.size
            self.has_unit = True
            ends = np.fromiter(map(str.endswith, cells, repeat(unit)), bool, len(cells))
            return plain_numbers(cells, unit) * np.where(ends, self._size(unit), self.size)

    def _refuse(self, block: Block, cells: list[str], cell: str) -> None:
        """Text among the numbers is an error, except where the header is repeated."""
        for row in (row for row, other in enumerate(cells) if other == cell):
            if block.cells(row) != self.names:
                units = "" if self.reading.gravity else f" in {self.parameter.units}"
                fault = f"{shown(cell.strip())} is not a number{units}"
                raise ValueError(f"line {block.line(row)}: {fault}")

    def _size(self, unit: str) -> float:
        """Of a unit that a cell ends with; 0 if it does not fit."""
        known = {} if self.reading.gravity else COLUMN_UNITS[self.parameter.units]
        return float(known.get(unit.lower(), 0)) if unit else self.size

    def _note_marks(self, block: Block, cells: list[str], unused: NDArray) -> None:
        text = "\n".join(cells)
        new = [mark for mark in ",." if mark not in self.marked and mark in text]
        if not (new or (self.grouped and "," in text)):
            return
        cells = ["" if no else cell for cell, no in zip(cells, unused.tolist(), strict=True)]
        text = "\n".join(cells)
        for mark in (mark for mark in new if mark in text):
            row = text.count("\n", 0, text.index(mark))
            self.marked[mark] = block.line(row), cells[row].strip()
        self.grouped = self.grouped and not _NO_THOUSANDS.search(text)

    def check_marks(self) -> None:
        marked, decimal = self.marked, self.reading.decimal
        if len(marked) == 2 or (decimal and set(marked) - {decimal}):
            line, cell = max(marked.values())
            raise ValueError(f"line {line}: {shown(cell)} has another decimal mark than the rest")
        if "," in marked and self.grouped:
            line, cell = marked[","]
            raise ValueError(
                f"line {line}: the comma in {shown(cell)} could mark thousands; "
                'else set decimal: ","'
            )

    def doubts(self) -> list[str]:
        """A warning if the first sample may be a header, unless 0 fits a rising series."""
        first, *rest = self.rows.first[self.column.start :][:1000]
        if self.reading.header is not None or self.names or not is_numbering(first):
            return []
        cells = ["".join(row.cells[self.places[0] :][:1]) for row in (first, *rest)]
        steps = np.diff(plain_numbers(cells))
        rising = (steps >= 0).all() and steps[0] <= 1.001 * steps[1:].max(initial=0)
        if len(steps) < 2 or rising:
            return []
        return [
            f"starts with {','.join(first.cells)} on line {first.line}, which was read as a "
            "sample. If it is the header that pandas writes, give {file: …, header: true}, and "
            "else header: false"
        ]
