"""Which way the simulation takes for a scene. Its costs read these too, so they load no Numba."""

import math

from vlcnoma.model.scene import Scene

MAP_FROM = 48  # Threshold pairs from which filling a whole map is faster than scanning each.
DESIGNS_AT_ONCE = 64  # Of each scheme. In the second question, they share one pass over the slots.
_LEAST_LINEAR = -25  # ln g below which g², at a grazing angle, may leave the range of float32.


def is_narrow(scene: Scene) -> bool:
    """Whether the gains in a room need logarithms, because far LEDs' would underflow."""
    assert scene.room is not None
    longest = math.hypot(2 * scene.room.half_diagonal_m / scene.height_m, 1)
    return -(scene.order + 3) * math.log(longest) < _LEAST_LINEAR
