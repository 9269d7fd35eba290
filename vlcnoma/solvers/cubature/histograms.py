"""Kernels that put points into bins and add up their weights.

Weights are rounded to whole numbers before they are added, and all sums stay below 2^53. So sums
are exact, and a result cannot depend on which other thresholds divide the bins.
"""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import kernel

UNIT = 2.0**50  # What the probability 1 counts as.


class Bins:
    """`np.searchsorted` for many float32 values. An even grid says where to start the search."""

    def __init__(self, edges: NDArray) -> None:
        self.edges = np.array(edges, float)
        with np.errstate(over="ignore"):
            rounded = self.edges[:2].astype(np.float32)
        self._rounded_down = np.where(
            rounded > self.edges[:2], np.nextafter(rounded, -np.inf), rounded
        )
        usual = self.edges[np.abs(self.edges) < 1e15]
        low, high = (usual[0], usual[-1]) if len(usual) else (0.0, 0.0)
        size = min(16 * len(edges), 1 << 15) + 256
        self._scale = float((size - 4) / max(high - low, 1e-6))
        self._start = float(low - 2 / self._scale)
        with np.errstate(over="ignore"):
            own = np.clip((self.edges - self._start) * self._scale, 0, size - 1).astype(int)
        self._guide = np.searchsorted(own, np.arange(size + 1)).astype(np.uint32)

    def index(self, values: NDArray) -> NDArray:
        """How many edges lie below each value."""
        if len(self.edges) <= 2:
            below = np.zeros(len(values), np.int8)
            for edge in self._rounded_down:
                below += values > edge
            return below.astype(np.int32)
        out = np.empty(len(values), np.int32)
        _search(self.edges, self._guide, self._start, self._scale, values, out)
        return out


@kernel
def _search(
    edges: NDArray, guide: NDArray, start: float, scale: float, values: NDArray, out: NDArray
) -> None:
    last = len(guide) - 2.0
    for i in range(len(values)):
        out[i] = np.int32(min(max((values[i] - start) * scale, 0.0), last))
    for i in range(len(values)):
        part = np.uint32(out[i])
        low, high = guide[part], guide[part + 1]
        while low < high:
            middle = np.uint32((low + high) >> 1)
            if edges[middle] < values[i]:
                low = np.uint32(middle + 1)
            else:
                high = middle
        out[i] = low


def mass_by(kind: NDArray, weight: NDArray, kinds: int) -> NDArray:
    """The sum of the weights of each kind of point."""
    out = np.zeros(kinds)
    _add_weights(kind, weight, out)
    return out


@kernel
def _add_weights(kind: NDArray, weight: NDArray, out: NDArray) -> None:
    for i in range(len(kind)):
        out[np.uint32(kind[i])] += weight[i]


@kernel
def add_by_threshold(
    threshold: NDArray, weight: NDArray, kind: NDArray, factor: NDArray, row: NDArray, out: NDArray
) -> None:
    """Add each weight, times its kind's factor, at its kind's row and its own threshold."""
    for i in range(len(kind)):
        own = np.uint32(kind[i])
        out[np.uint32(row[own]), np.uint32(threshold[i])] += np.ceil(weight[i] * factor[own])


@kernel
def add_by_link(
    ratios: NDArray,
    terms: NDArray,
    weight: NDArray,
    kind: NDArray,
    factor: NDArray,
    row: NDArray,
    out: NDArray,
) -> None:
    """The same at every requirement that the point fails, by the test of `SinrThresholds`."""
    noise, shot, limit = terms[0], terms[1], terms[2]
    for i in range(len(kind)):
        amount = np.ceil(weight[i] * factor[kind[i]])
        if amount > 0:
            weakness, light, others, sums = (
                ratios[0, i],
                ratios[1, i],
                ratios[2, i],
                out[row[kind[i]]],
            )
            for k in range(len(limit)):
                plain = noise[k] * weakness
                fails = plain * plain + shot[k] * weakness * light + others >= limit[k]
                sums[k] += amount if fails else 0.0
