"""A rough time for a room's table. It sizes jobs, and never changes a result."""

import math

from vlcnoma.model.room import Lighting
from vlcnoma.solvers.reflections.mesh import (
    TEXELS,
    choose_nodes,
    count_bounces,
    count_rays,
    room_box,
)
from vlcnoma.solvers.reflections.sources import sources_in

# Seconds on one core.
_PER_TEXEL = 2e-8  # For each LED.
_PER_PATCH = 8e-7  # For each bounce.
_PER_CELL = 4e-8  # Of directions, at one position.


def seconds(lighting: Lighting) -> float:
    (x, y, z), nodes = room_box(lighting).patches, choose_nodes(lighting)
    patches = 2 * (x * y + y * z + z * x)
    cells = nodes.rings * nodes.azimuths * (1 + count_rays(lighting, nodes))
    return sum(
        _PER_TEXEL * TEXELS**2 * patches * len(source.leds_m)
        + _PER_PATCH * patches * count_bounces(lighting)
        + _PER_CELL * cells * math.prod(source.halved(*nodes.shape[2:]))
        for source in sources_in(lighting.room)
    )
