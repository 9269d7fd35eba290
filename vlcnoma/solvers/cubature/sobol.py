"""SciPy's scrambled Sobol points, in a form that costs one XOR for each coordinate.

Point i is a fixed shift, XOR one direction number for each set bit of i. So it is the XOR of an
entry for i mod 256 and one for i div 256, and two small tables hold millions of points.
"""

from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy.stats.qmc import Sobol

BITS = 30  # A coordinate is a whole number below 2^BITS.
BLOCK = 256


class Net(NamedTuple):
    """Coordinate k of point i is low[k, i mod BLOCK] XOR high[k, i div BLOCK]."""

    low: NDArray
    high: NDArray

    def whole(self, count: int) -> NDArray:
        """The first `count` points, a multiple of BLOCK, as whole numbers by [dimension, point]."""
        blocks = self.low[:, None, :] ^ self.high[:, : count // BLOCK, None]
        return blocks.reshape(len(blocks), count)

    def points(self, count: int) -> NDArray:
        """The same, strictly between 0 and 1."""
        return (self.whole(count) + 0.5) / (1 << BITS)


def engine(dimensions: int, scramble: int, of_users: bool) -> "Sobol":
    """The seeds are fixed. Those of users differ from those of the slots that pick among them."""
    from scipy.stats.qmc import Sobol  # It takes a second to load, and still maps need none.

    return Sobol(
        dimensions, bits=BITS, seed=np.random.default_rng([dimensions, scramble, of_users])
    )


@lru_cache(maxsize=1024)
def net(dimensions: int, scramble: int, size: int, of_users: bool = False) -> Net:
    """The first `size` points of one scramble. Any power of two of them is evenly spread.

    SciPy goes through them in Gray-code order, where point 2^k − 1 is shift XOR direction k.
    """
    source, found = engine(dimensions, scramble, of_users), []
    for bit in range(size.bit_length()):
        if skipped := (1 << bit) - 1 - source.num_generated:
            source.fast_forward(skipped)
        found.append((source.random(1)[0] * (1 << BITS)).astype(np.int32))
    shift, *others = found
    directions, low_bits = [point ^ shift for point in others], BLOCK.bit_length() - 1
    return Net(_span(shift, directions[:low_bits]), _span(0 * shift, directions[low_bits:]))


def _span(start: NDArray, directions: list[NDArray]) -> NDArray:
    table = start[:, None]
    for direction in directions:
        table = np.concatenate([table, table ^ direction[:, None]], axis=1)
    return table
