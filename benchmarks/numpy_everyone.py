"""Ten sitting users in near–far pairs under four LEDs, as a careful NumPy user would simulate them.

Slots with the same number of users in the light have the same pairs, so they are worked on together
without indexing. Both users of a pair have one SINR under `max_min`, which is worked out once. The
baseline gives each user's outage and rate, without intervals, coverage or fairness.
"""

import numpy as np
from numpy.typing import NDArray

from benchmarks.numpy_rooms import room_gains

USERS, BATCH, GAP = 10, 1024, 2 * np.pi / np.e


def near_far_pairs(slots: int, snr_db: NDArray, target_rate: float) -> dict[str, NDArray]:
    """Means by [access, user, SNR]."""
    random, snr = np.random.default_rng(1), 10 ** (snr_db[:, None] / 10)
    successes, rates = np.zeros((2, 2, USERS, len(snr)))

    def add(access: int, users: NDArray | slice, sinr: NDArray, time: float) -> None:
        needed = (4 ** (target_rate / time) - 1) * GAP
        successes[access, users] += np.count_nonzero(sinr >= needed, axis=-1)
        rates[access, users] += np.log(1 + sinr * (1 / GAP)).sum(axis=-1) * (time / np.log(4))

    batches = max(16 // len(snr), 1)  # So many at once keep the arrays long, and in the cache.
    for _ in range(slots // BATCH // batches):
        gains = np.concatenate([room_gains(random, (BATCH, USERS)) for _ in range(batches)])
        squares = np.sort(gains * gains, axis=1)
        lit = np.count_nonzero(squares, axis=1)
        for count in range(max(lit.min(), 1), lit.max() + 1):
            dark, pairs = USERS - count, count // 2
            own = np.ascontiguousarray(squares[lit == count, dark:].T)[:, None] * snr
            add(1, slice(dark, None), own, 1 / count)
            weak, strong = own[:pairs], own[::-1][:pairs]
            total, product = weak + strong, weak * strong
            sinr = 2 * product / (total + np.sqrt(total * total + 4 * weak * product))
            both = np.array([dark + np.arange(pairs), USERS - 1 - np.arange(pairs)])
            add(0, both, sinr, 2 / count)
            if count % 2:
                add(0, slice(dark + pairs, dark + pairs + 1), own[pairs], 1 / count)
    return {"outage": 1 - successes / slots, "ergodic_rate": rates / slots}
