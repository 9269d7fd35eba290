"""Ways to split the n users of a cell into NOMA groups, which then take turns in the slot.

Each takes `snr` by [slot, user], rising along the users, i = 0 … n − 1. Each gives whole numbers of
that shape: users with one number form a group, and −1 leaves a user out. Your own pairing has the
same form.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vlcnoma.physics.channel import home_led


def one_group(snr: ArrayLike) -> NDArray:
    """The pairing `none`: all users share one superposition.

    Parameters
    ----------
    snr : each user's linear SNR, by [slot, user], weakest first.

    Returns
    -------
    Each user's group, by [slot, user].

    >>> one_group(np.ones((1, 5)))
    array([[0, 0, 0, 0, 0]])
    """
    return np.broadcast_to(0, np.shape(snr))


def near_far(snr: ArrayLike) -> NDArray:
    """The weakest user with the strongest, and so on inward: i with n − 1 − i.

    Parameters
    ----------
    snr : each user's linear SNR, by [slot, user], weakest first.

    Returns
    -------
    Each user's group, by [slot, user]. If n is odd, the middle user is alone.

    >>> near_far(np.ones((1, 5)))
    array([[0, 1, 2, 1, 0]])
    """
    place = np.arange(np.shape(snr)[-1])
    return np.broadcast_to(np.minimum(place, place[::-1]), np.shape(snr))


def spaced(snr: ArrayLike) -> NDArray:
    """Each user of the weaker half with its counterpart in the stronger: i with i + ⌈n/2⌉.

    Parameters
    ----------
    snr : each user's linear SNR, by [slot, user], weakest first.

    Returns
    -------
    Each user's group, by [slot, user]. If n is odd, the middle user is alone.

    >>> spaced(np.ones((1, 5)))
    array([[0, 1, 2, 0, 1]])
    """
    users = np.shape(snr)[-1]
    return np.broadcast_to(np.arange(users) % ((users + 1) // 2), np.shape(snr))


def adjacent(snr: ArrayLike) -> NDArray:
    """Neighbours in strength: 0 with 1, 2 with 3, and so on.

    Parameters
    ----------
    snr : each user's linear SNR, by [slot, user], weakest first.

    Returns
    -------
    Each user's group, by [slot, user]. If n is odd, the strongest user is alone.

    >>> adjacent(np.ones((1, 5)))
    array([[0, 0, 1, 1, 2]])
    """
    return np.broadcast_to(np.arange(np.shape(snr)[-1]) // 2, np.shape(snr))


def random_pairs(snr: ArrayLike, *, rng: np.random.Generator) -> NDArray:
    """The pairing `random`: every way to form pairs is equally likely.

    Parameters
    ----------
    snr : each user's linear SNR, by [slot, user], weakest first.
    rng : the source of random numbers.

    Returns
    -------
    Each user's group, by [slot, user]. If n is odd, any one user is alone.

    >>> np.sort(random_pairs(np.ones((1, 5)), rng=np.random.default_rng(1)))
    array([[0, 0, 1, 1, 2]])
    """
    return rng.permuted(adjacent(snr), axis=-1)


def home(
    gain: NDArray, *, line_of_sight: NDArray, x_m: NDArray, y_m: NDArray, led_xy_m: NDArray
) -> NDArray:
    """The association `home`: the LED with the best line of sight, or the nearest if none is seen.

    The reported gains are by [slot, user, LED], and the answer is by [slot, user].
    """
    led_x, led_y = led_xy_m.T[..., None, None]
    return home_led(np.moveaxis(line_of_sight, -1, 0), (led_x - x_m) ** 2 + (led_y - y_m) ** 2)
