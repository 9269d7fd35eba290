"""What the users of a group get from their shares. Roles and `served: all` both come here.

Arrays are by [group, user] in decoding order, as transposed views: NumPy is slow along a short
last axis, so the long one is the contiguous one.
"""

import numpy as np
from numpy.typing import NDArray

from vlcnoma import physics
from vlcnoma.errors import StudyError
from vlcnoma.model.constellation import MAX_OMA_BITS
from vlcnoma.model.parameters import MAX_BITS
from vlcnoma.physics.error_rates import user_error_rate
from vlcnoma.physics.rates import ENOUGH
from vlcnoma.solvers.plain import fast


def rising_order(key: NDArray) -> NDArray:
    """The user at each rank, by [rank, slot], from keys by [user, slot]. Ties keep their order."""
    order = np.argsort(np.ascontiguousarray(key.T), axis=1, stable=True)
    return np.ascontiguousarray(order.T)


def flat_index(users: NDArray) -> NDArray:
    """Where these users, by […, slot], stand in a flattened array by [user, slot]."""
    return users * users.shape[-1] + np.arange(users.shape[-1])


def decode(
    snr: NDArray, believed: NDArray, shares: NDArray, needed: NDArray, residual: float
) -> tuple[NDArray, NDArray]:
    """The SINR whose rate each user gets, and whether it reaches the `needed` SINR.

    The LED sends at the rate that the `believed` SNR allows. A user whose true SNR is lower
    gets nothing.
    """
    sinr = physics.sinr(believed, shares, residual)
    if believed is not snr:
        sinr *= snr >= believed * ENOUGH
    return sinr, physics.decodes(snr, shares, needed, residual)


def user_errors(
    snr: NDArray, shares: NDArray, bits: tuple[int, ...], user: int, symbols: bool
) -> NDArray:
    """One user's error rate, from its s by [slot] and all the shares by [user, slot or 1]."""
    if fast.enabled():
        from vlcnoma.solvers.plain.fast.error_rates import user_error_rate as compiled

        return compiled(snr, shares, bits, user, symbols)
    return user_error_rate(snr, shares, bits, user, symbols)


def group_errors(snr: NDArray, shares: NDArray, bits: tuple[int, ...], symbols: bool) -> NDArray:
    """The symbol or the bit error rate of each user of a group, which may be one user alone."""
    most = MAX_BITS if len(bits) > 1 else MAX_OMA_BITS
    if sum(bits) > most:
        raise StudyError(
            f"bits: a group of {len(bits)} sends {sum(bits)} bits in a symbol, and ber and ser "
            f"allow {most}. Use smaller groups or fewer bits"
        )
    if fast.rehearsing():
        return np.zeros_like(snr)
    rows = np.atleast_2d(shares).T
    return np.array([user_errors(own, rows, bits, k, symbols) for k, own in enumerate(snr.T)]).T
