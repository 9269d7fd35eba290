"""A histogram of ln g that stands in for the slots, so that more cases cost almost nothing.

Outside `cells`, a quantity of one user is a function f of u = ln g. A slot's weight is split
between the two nodes around its u, on a fixed grid of step δ = 2⁻¹⁰. That is to interpolate f
linearly, with an error of at most δ²/8·max|f″|:

    mean SNR   f″ ≤ 4f                   5e-7 of it
    a rate     |f″| ≤ 4f                 the same
    a BER      Q(z)″ ≤ (z⁴ + 1)·Q(z)     1e-5 of it at 1e-3, and 5e-4 of it at 1e-15
"""

import numpy as np
from numpy import float32, int64
from numpy.typing import NDArray

from vlcnoma.jit import kernel
from vlcnoma.solvers.links.picks import Picks

PER_UNIT = 1 << 10  # Nodes in one unit of ln g.
PART_BITS = 12  # A slot is split in steps of 2⁻¹², which is as fine as float32 knows ln g.
_LOWEST = -8000.0  # A lower ln g counts as no light.
_STEPS = float32(PER_UNIT << PART_BITS)


class Histogram:
    """Weights at the nodes, where a slot of weight 1 adds 2^PART_BITS. It grows as needed."""

    def __init__(self, dtype: type) -> None:
        self.weights: NDArray = np.zeros(1, dtype)  # Entry 0 is for no light.
        self.first = 0  # The node of entry 1.

    @property
    def bytes(self) -> int:
        return self.weights.nbytes - self.weights.itemsize

    def add(self, gains: NDArray, weights: NDArray) -> None:
        """`gains` is float32 ln g by [slot], and `weights` has the histogram's type."""
        gains, done = np.ascontiguousarray(gains), 0
        spread = _SPREAD[self.weights.dtype]
        while (done := spread(gains, weights, done, self.first, self.weights)) < len(gains):
            rest = gains[done:]
            self._cover(float(rest[rest > _LOWEST].min()), float(rest.max()))

    def _cover(self, low: float, high: float) -> None:
        first, last = int(low * PER_UNIT) - PER_UNIT // 4, int(high * PER_UNIT) + PER_UNIT // 4
        old = self.weights[1:]
        if len(old):
            first, last = min(first, self.first), max(last, self.first + len(old))
        weights = np.zeros(1 + last - first, old.dtype)
        weights[0] = self.weights[0]
        if len(old):
            weights[1 + self.first - first :][: len(old)] = old
        self.weights, self.first = weights, first

    def nodes(self) -> tuple[Picks, NDArray]:
        """The nodes that have weight, as the slots of one user, and their weights."""
        entries = np.flatnonzero(self.weights)
        gains = np.where(entries > 0, (entries - 1 + self.first) / PER_UNIT, -np.inf)
        return Picks(gains.astype(float32)[None]), self.weights[entries]


def _spread(gains: NDArray, weights: NDArray, start: int, first: int, histogram: NDArray) -> int:
    """Add slots from `start` on. It returns the first that does not fit, or their number."""
    for slot in range(start, len(gains)):
        if not gains[slot] > _LOWEST:
            histogram[0] += weights[slot] * (1 << PART_BITS)
            continue
        position = int64(np.rint(gains[slot] * _STEPS))
        entry, part = (position >> PART_BITS) - first + 1, position & ((1 << PART_BITS) - 1)
        if entry < 1 or entry + 1 >= len(histogram):
            return slot
        histogram[np.uint64(entry)] += weights[slot] * ((1 << PART_BITS) - part)
        histogram[np.uint64(entry + 1)] += weights[slot] * part
    return len(gains)


_SPREAD = {np.dtype(kind): kernel(_spread) for kind in (np.int64, np.float64)}
