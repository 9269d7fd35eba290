"""A rough time for a room's table. It sizes jobs, and never changes a result."""

import math

from vlcnoma.model.room import Lighting
from vlcnoma.solvers.reflections.mesh import TEXELS, bounces_of, box_of, layers_of, nodes_of

# Seconds on one core.
_PER_TEXEL = 2e-8  # For each LED.
_PER_PATCH = 6e-7  # For each bounce.
_PER_POSITION = 5e-4


def seconds(lighting: Lighting) -> float:
    x, y, z = box_of(lighting).patches
    patches, positions = 2 * (x * y + y * z + z * x), math.prod(nodes_of(lighting).shape[2:])
    direct = _PER_TEXEL * TEXELS**2 * patches * len(lighting.room.leds_m)
    layer = _PER_PATCH * patches * bounces_of(lighting) + _PER_POSITION * positions
    return direct + layers_of(lighting) * layer
