"""A few thousand rows of a sample file, split so that a whole column can be had at once."""

import csv
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from vlcnoma.study.samples.cells import Row

_PROBE = 6000  # Where many of this many lines are equal, each is read only once.


@dataclass
class Block:
    first_line: int
    lines: list[str]  # All of them, to find a row's line again.
    texts: list[str]  # By row: its first line.
    counts: NDArray  # By row: how often it stands here.
    columns: list[list[str]] = field(default_factory=list)  # Where all rows are equally long,
    rows: list[list[str]] = field(default_factory=list)  # and where they may not be.

    def column(self, place: int) -> list[str]:
        if self.rows:
            return [cells[place] if place < len(cells) else "" for cells in self.rows]
        return self.columns[place] if place < len(self.columns) else [""] * len(self.texts)

    def cells(self, row: int) -> list[str]:
        cells = self.rows[row] if self.rows else [column[row] for column in self.columns]
        return [cell.strip() for cell in cells]

    def line(self, row: int) -> int:
        return self.first_line + self.lines.index(self.texts[row])

    def first_wider(self, width: int) -> int | None:
        """The first row that has anything beyond `width` cells."""
        extra = self.columns[width:]
        if max(map(len, self.rows), default=0) > width or "".join(chain(*extra)).strip():
            return next((r for r in range(len(self.texts)) if any(self.cells(r)[width:])), None)
        return None


def parsed(lines: list[str], first_line: int, delimiter: str) -> Iterator[Row]:
    """Each row, with the last of its lines. Raises ValueError."""
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield Row(first_line - 1 + reader.line_num, cells)
    except csv.Error as error:
        raise ValueError(f"line {first_line - 1 + reader.line_num}: {error}") from None


def split(lines: list[str], first_line: int, delimiter: str) -> tuple[Block, list[str]]:
    """The block, and the lines of a last row whose quoted cell goes on in the next one."""
    texts = list(filter(None, lines))
    counts = np.ones(len(texts), np.int32)
    if len(texts) > _PROBE and len(set(texts[:_PROBE])) < 0.75 * _PROBE:
        counted = Counter(texts)
        texts, counts = list(counted), np.fromiter(counted.values(), np.int32, len(counted))
    if (columns := _plain_columns(texts, delimiter)) is not None:
        return Block(first_line, lines, texts, counts, columns), []
    # An empty line at the end is a row of its own, unless a quoted cell is still open.
    try:
        rows = list(csv.reader([*texts, ""], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        rows = []
    if len(rows) == len(texts) + 1:
        return Block(first_line, lines, texts, counts, rows=rows[:-1]), []
    found = list(parsed([*lines, ""], first_line, delimiter))[:-1]
    starts = [0, *(row.line - first_line + 1 for row in found)]
    texts, counts = [lines[start] for start in starts[:-1]], np.ones(len(found), np.int32)
    block = Block(first_line, lines, texts, counts, rows=[row.cells for row in found])
    return block, lines[starts[-1] :]


def _plain_columns(lines: list[str], delimiter: str) -> list[list[str]] | None:
    """What `csv.reader` would give, several times faster; None unless the rows are regular."""
    if not lines:
        return []
    text = delimiter + f"{delimiter}\n{delimiter}".join(lines)  # Each line's end becomes a cell.
    if '"' in text:
        pieces = text.split('"')
        simple = len(pieces) == 2 * text.count(f'{delimiter}"') + 1
        if not simple or delimiter in "".join(pieces[1::2]) or delimiter == " ":
            return None
        text = "".join(pieces)
    cells = text.split(delimiter)
    cells = list(filter(None, cells)) if delimiter == " " else cells[1:]
    stride, rest = divmod(len(cells) + 1, len(lines))
    if rest or cells[stride - 1 :: stride].count("\n") != len(lines) - 1:
        return None
    return [cells[place::stride] for place in range(stride - 1)]
