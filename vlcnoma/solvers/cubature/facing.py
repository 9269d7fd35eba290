"""Which way receivers face."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.jit import kernel
from vlcnoma.solvers.cubature.series import sin_cos


class Turn(NamedTuple):
    """An angle, as float32 by [pose]."""

    radians: NDArray
    sin: NDArray
    cos: NDArray

    def repeated(self, times: int) -> "Turn":
        return Turn(*(np.tile(each, times) for each in self))


class Facing(NamedTuple):
    """The normal is (sin t·cos ω, sin t·sin ω, cos t)."""

    tilt: Turn  # t = φ − 90°.
    heading: Turn  # ω.


def turn(radians: NDArray) -> Turn:
    found = Turn(radians, np.empty_like(radians), np.empty_like(radians))
    _sin_cos(*found)
    return found


@kernel
def _sin_cos(radians: NDArray, sin: NDArray, cos: NDArray) -> None:
    for i in range(len(radians)):
        sin[i], cos[i] = sin_cos(radians[i])
