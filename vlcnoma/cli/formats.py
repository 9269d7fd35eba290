"""Print rows as a table to read, as CSV or as JSON."""

import json
import math
import re
import sys
from collections.abc import Iterable
from typing import Any

import pandas as pd


def print_rows(blocks: Iterable[pd.DataFrame], form: str) -> None:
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
        print("\n]" if start == "," else "[]")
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
    # A very long cell sticks out, or it would widen every row.
    widths = [min(max(map(len, column)), 50) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
