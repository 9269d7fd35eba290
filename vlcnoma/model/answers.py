"""Check what a user's function returns. Functions raise ValueError with the cause."""

from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

DEPENDS_ON_OTHERS = (
    "its answer for a slot changes with the other slots that it is given. Look for a sum, mean or "
    "max without axis=1. A function that draws random numbers must ask for rng"
)
_AXES = {
    "power_rule": "[slot, user]",
    "time_rule": "[slot, user]",
    "pairing": "[slot, user]",
    "association": "[slot, user]",
    "channel": "[pose, LED, detector]",
    "metric": "[slot] or [slot, user]",
}


def read_only(value: Any) -> Any:
    """A view of an array through which it cannot be changed, not even after `setflags`."""
    return as_strided(value, writeable=False) if isinstance(value, np.ndarray) else value


def copied(value: Any) -> Any:
    """For Numba, whose typed signatures and `reshape` want an ordinary array."""
    return np.array(value, order="C") if isinstance(value, np.ndarray) else value


def checked(kind: str, answer: Any, given: tuple[int, ...]) -> NDArray:
    """The answer as an array. `given` is the shape of the function's first argument."""
    if answer is None:
        raise ValueError("returned None; is its `return` missing?")
    if np.ma.isMaskedArray(answer):
        answer = np.ma.filled(answer.astype(float), np.nan)
    try:
        found = np.asarray(answer)
    except ValueError:
        raise ValueError(f"must return one array by {_AXES[kind]}") from None
    if found.dtype.kind not in "biuf":
        raise ValueError(f"must return real numbers, not {found.dtype}")
    shapes = {"association": [given[:2]], "metric": [given[:1], given]}.get(kind, [given])
    if found.shape not in shapes:
        wanted = " or ".join(map(str, shapes))
        raise ValueError(f"returned the shape {found.shape}; it must be {_AXES[kind]}: {wanted}")
    if kind == "metric":
        return found if found.dtype == bool else found.astype(float, copy=False)
    if kind == "pairing":
        return _whole(found, -1, 2**53, "a group's number, or −1 for a user who is not served")
    if kind == "association":
        return _whole(found, 0, given[2] - 1, f"the number of an LED, from 0 to {given[2] - 1}")
    found, what = found.astype(float, copy=False), "gain" if kind == "channel" else "weight"
    least, most = found.min(initial=0), found.max(initial=0)
    if np.isnan(least):
        raise ValueError(f"returned a {what} that is NaN; each must be finite, and 0 or more")
    if least < 0:
        raise ValueError(f"returned a negative {what}, {least:g}; each must be 0 or more")
    if most == np.inf:
        raise ValueError(f"returned an infinite {what}; each must be finite")
    return found


def _whole(found: NDArray, least: int, most: int, meaning: str) -> NDArray:
    if found.dtype.kind == "f" and (found != np.floor(found)).any():
        raise ValueError(f"must return whole numbers: each is {meaning}")
    for end in (found.min(initial=0), found.max(initial=0)):
        if not least <= end <= most:
            raise ValueError(f"returned {end:g}; each value must be {meaning}")
    return found.astype(np.intp, copy=False)


def alike(kind: str, first: NDArray, second: NDArray) -> bool:
    """Whether two answers mean the same. Weights may differ by a factor, and groups by name."""
    if first.shape != second.shape:
        return False
    if kind == "pairing":
        first, second = ((x[:, :, None] == x[:, None]) & (x >= 0)[:, None] for x in (first, second))
    elif kind.endswith("_rule"):
        first, second = (x / np.maximum(x.max(axis=1)[:, None], 1e-300) for x in (first, second))
    # A model in single precision rounds in another way for each size of batch.
    slack = 0 if kind == "channel" else 1e-6 * np.abs(first[np.isfinite(first)]).max(initial=0)
    return np.allclose(first, second, rtol=1e-4, atol=slack, equal_nan=True)
