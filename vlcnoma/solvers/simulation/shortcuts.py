"""Which way the simulation takes for a scene. Its costs read these too, so they load no Numba."""

import math
from collections.abc import Sequence

from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES

MAP_FROM = 48  # Threshold pairs from which filling a whole map is faster than scanning each.
DESIGNS_AT_ONCE = 64  # Of each scheme. In the second question, they share one pass over the slots.
_LEAST_LINEAR = -25  # ln g below which g², at a grazing angle, may leave the range of float32.


def is_narrow(scene: Scene) -> bool:
    """Whether the gains in a room need logarithms, because far LEDs' would underflow."""
    assert scene.room is not None
    longest = math.hypot(2 * scene.room.half_diagonal_m / scene.height_m, 1)
    return -(scene.order + 3) * math.log(longest) < _LEAST_LINEAR


def is_still(scene: Scene) -> bool:
    """Whether a placed user has the same gain in every slot."""
    if any(law.low < law.high for law in (scene.mean_angle, scene.deviation)) or scene.body:
        return False
    return scene.heading_spread_deg == 0 or scene.mean_angle.low + scene.deviation.low == 90


def has_one_outcome(scene: Scene, schemes: Sequence[str]) -> bool:
    """Whether all slots are alike, so that one of them is enough."""
    return is_still(scene) and all(SCHEMES[name].placed for name in schemes)
