"""Turn a file of samples into the continuous law that both solvers use."""

import hashlib
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vlcnoma.model.parameter import Parameter
from vlcnoma.study.table import read_column
from vlcnoma.study.text import decode, read_bytes
from vlcnoma.study.values import choice

MAX_BYTES = 10**8
MOST_PIECES = 64
LATTICE = 2048  # Knots lie at multiples of 1/2048, which the simulation's tables hold exactly.


def knots_of(samples: list[float]) -> list[list[float]]:
    """The (value, probability) corners of a piecewise-linear CDF through the samples.

    Equal samples are first spread over the smallest gap between values, as rounding would have
    gathered them. The quantiles are then thinned, keeping the worst-fitted one each time.
    """
    distinct, counts = np.unique(samples, return_counts=True)
    if len(distinct) == 1:
        return [[distinct.item(), 0.0], [distinct.item(), 1.0]]
    gap = max(np.diff(distinct).min(), 1e-6 * np.ptp(distinct)) * (counts > 1)
    low, high = np.clip([distinct - gap / 2, distinct + gap / 2], distinct[0], distinct[-1])
    within = np.arange(len(samples)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5
    spread = np.repeat(low, counts) + within * np.repeat((high - low) / counts, counts)
    shares = np.arange(LATTICE + 1) / LATTICE
    values = np.quantile(spread, shares)
    values[[0, -1]] = distinct[[0, -1]]
    kept = [0, LATTICE]
    while len(kept) <= MOST_PIECES:
        # Misses in probability find the peaks; those in value find the gaps and the tails.
        miss = np.abs(np.interp(values, values[kept], shares[kept]) - shares)
        miss += np.abs(np.interp(shares, shares[kept], values[kept]) - values) / np.ptp(values) / 20
        if miss.max() < 1e-9:
            break
        kept = sorted({*kept, int(miss.argmax())})
    return np.column_stack([values[kept], shares[kept]]).tolist()


def load_samples(given: Any, parameter: Parameter, folder: Path) -> tuple[str, dict[str, Any]]:
    """A label for the dataset, and what it records of the file. Raises ValueError."""
    keys = given if isinstance(given, Mapping) else {"file": given}
    keys = {choice(key, ["file", "column", "decimal"]): item for key, item in keys.items()}
    if not isinstance(keys.get("file"), str | os.PathLike):
        raise ValueError(f"must be {parameter.allowed}")
    if keys.get("decimal") not in (None, ",", "."):
        raise ValueError('decimal must be "," or "."')
    name = os.fspath(keys["file"])
    column = None if keys.get("column") is None else str(keys["column"])
    path = folder / name
    if not path.exists():
        path = folder / name.replace("\\", "/")
    try:
        data = read_bytes(path, MAX_BYTES)
        samples = read_column(decode(data)[0], column, keys.get("decimal"), parameter)
        if parameter.units == "m" and min(samples) == max(samples):
            raise ValueError("has only one distance; a law needs a range")
    except ValueError as error:
        raise ValueError(f"{path}{',' if str(error).startswith('line') else ''} {error}") from None
    record = {
        "file": Path(os.path.relpath(path, folder)).as_posix(),
        "sha256": hashlib.sha256(data).hexdigest(),
        "count": len(samples),
        "knots": knots_of(samples),
    }
    return f"{name}:{column}" if column else name, record
