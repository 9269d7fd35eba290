"""Split a file into rows of cells, whatever its delimiter and its decimal mark.

Whatever could mean two things is refused, with its line. Functions raise ValueError.
"""

import csv
import re
from collections.abc import Iterator
from itertools import islice

from vlcnoma.study.problems import shown
from vlcnoma.study.samples.block import Block, parsed, split
from vlcnoma.study.samples.cells import Row, is_missing, parse
from vlcnoma.study.text import blocks
from vlcnoma.study.units import plain_signs

# "#N/A" and its like are a spreadsheet's errors, not comments. ``` is a pasted code fence.
_COMMENT = re.compile(r"\s*(%|```|#(?![A-Z/0]+[!?]|N/A|#+\s*$|(?i:n/?a|nv)$))")


class Rows:
    """A file's rows. Its layout is judged by its beginning, which is all of a small file."""

    def __init__(self, data: bytes, decimal: str | None) -> None:
        self.data, self.delimiter = data, ","
        beginning = "".join(islice(blocks(data), 2))
        self.declared = re.match(r'"?sep=(.)"?[^\S\n]*(\n|$)', beginning, re.IGNORECASE)
        lines = self._lines(beginning, 1)
        if not self.declared and len(lines) > 1000 and "," not in "".join(lines):
            # Whole numbers may go on for long before the first decimal comma.
            later = (text for text in islice(blocks(data), 2, None) if "," in text)
            lines += self._lines(next(later, ""), 2)
        self.delimiter = self.declared[1] if self.declared else _delimiter(lines, decimal)
        if self.declared and self.delimiter == "," and decimal == "," and '"' not in beginning:
            self.delimiter = ";"
        found = parsed(self._lines(beginning, 1), 1, self.delimiter)
        stripped = (Row(line, [cell.strip() for cell in cells]) for line, cells in found)
        self.first = list(islice((row for row in stripped if any(row.cells)), 20_000))

    def _lines(self, text: str, first_line: int) -> list[str]:
        """With comments left empty."""
        lines = text.removesuffix("\n").split("\n")
        if self.declared and first_line == 1:
            lines[0] = ""
        for mark in (mark for mark in "#%`" if mark in text):
            comments = set(filter(_COMMENT.match, {line for line in lines if mark in line}))
            lines = ["" if line in comments else line for line in lines] if comments else lines
        return list(map(str.strip, lines)) if self.delimiter == " " and not self.declared else lines

    def after(self, skipped: int) -> Iterator[Block]:
        """The rows below the first `skipped` lines."""
        line, held = 1, list[str]()
        for text in blocks(self.data):
            lines = self._lines(text, line)
            start, line = line - len(held), line + len(lines)
            lines = held + lines[max(skipped + 1 - start, 0) * (not held) :]
            block, held = split(lines, line - len(lines), self.delimiter)
            yield block
        if held:  # A quote that is never closed ends with the file.
            yield split([*held[:-1], f'{held[-1]}"'], line - len(held), self.delimiter)[0]


def _delimiter(lines: list[str], decimal: str | None) -> str:
    body = [line for line in lines if line.strip()]
    data = [re.sub(r'"[^"]*"', '""', line).strip(" ") for line in body[len(body) // 2 :][:1000]]
    if marks := [mark for mark in ";|\t" if 2 * sum(mark in line for line in data) > len(data)]:
        return marks[0]
    spaced = [line for line in data if re.search(r"\d +[-+.]?\d", line)]
    cells = (cell for line in spaced for cell in line.split())
    numeric = all(parse(cell) or is_missing(cell) for cell in cells)
    if spaced and numeric and not any(", " in line for line in spaced):
        return " "
    one_column = decimal == "," and not any('"' in line for line in data)
    # A file of one column has no semicolon, so each of its lines stays one cell.
    return ";" if one_column or (decimal is None and _has_decimal_commas(lines)) else ","


def _has_decimal_commas(lines: list[str]) -> bool:
    """Whether lines such as 1,5 are one column, and not two columns of whole numbers."""
    if "," not in "".join(lines):
        return False
    filled = [
        (n, line.strip() if line.isascii() else plain_signs(line))
        for n, line in enumerate(lines, 1)
        if line.strip(" ,\t") and not is_missing(line.strip())
    ]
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
