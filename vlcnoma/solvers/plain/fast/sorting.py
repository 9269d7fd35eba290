"""`decoding.rising_order` for few users: each one's rank is the number of users below it."""

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import kernel

_AT_ONCE = 128  # Slots.


def rising_order(key: NDArray) -> NDArray:
    order = np.empty(key.shape, np.intp)
    _order(np.require(key, float, ["C", "W"]), np.empty((len(key), _AT_ONCE), np.int64), order)
    return order


@kernel
def _order(key: NDArray, ranks: NDArray, out: NDArray) -> None:
    for start in range(0, key.shape[1], _AT_ONCE):
        some = slice(start, min(start + _AT_ONCE, key.shape[1]))
        size = some.stop - start
        for user in range(len(key)):
            own, rank = key[user, some], ranks[user]
            for i in range(size):
                rank[i] = user
            for earlier in range(user):
                other, other_rank = key[earlier, some], ranks[earlier]
                for i in range(size):
                    below = np.int64(own[i] < other[i])
                    rank[i] -= below
                    other_rank[i] += below
        for user in range(len(key)):
            for i in range(size):
                out[np.uint64(ranks[user, i]), np.uint64(start + i)] = user
