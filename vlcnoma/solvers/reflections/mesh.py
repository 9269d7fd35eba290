"""How finely a room is cut up: its faces into patches, and the poses into a table's nodes.

No mesh depends on where the LEDs are. So reflected light is a sum over the LEDs, and the mirror
image of a room has the mirror image of its mesh.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.room import Lighting

TABLE_BYTES = 200_000_000  # A table with a layer for each of many LEDs is coarsened to fit.
TEXELS = 4  # Along each side of a patch. The LEDs' direct light is resolved this finely.
WALL_ZONE = 0.02  # Nodes crowd toward a wall down to this share of the room's side.
CROWDING = 0.6  # The share of the nodes along a side that is placed for the walls' sake.
ROOT_WEIGHT = CROWDING / 2 / (math.sqrt(1 + WALL_ZONE) - math.sqrt(WALL_ZONE))
DOWNWARD_STEP = 3  # Tilts past 90°, which face down, are this many times farther apart.

_PATCHES = (16, 128)  # Along the room's shortest side, and at most along any.
# Intervals of upward tilt and of heading, and a factor on those along the floor; finest first.
_GRADES = ((30, 72, 1.35), (24, 48, 1), (18, 48, 0.85), (15, 36, 0.7), (12, 24, 0.55), (9, 24, 0.4))
_MOST_POSITIONS = 96  # Intervals along one side.
_LOST = 1e-5  # The most of the light that is still unabsorbed when "all" bounces end.


class Box(NamedTuple):
    """The room along x, y and z."""

    sides_m: tuple[float, float, float]
    patches: tuple[int, int, int]


class Nodes(NamedTuple):
    """How many intervals a table has along each of its axes."""

    upward: int  # Of the tilt from 0 to 90°.
    headings: int
    x: int
    y: int

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """Nodes by [tilt, heading, x, y]. The last heading repeats the first."""
        tilts = self.upward + self.upward // DOWNWARD_STEP
        return tilts + 1, self.headings + 1, self.x + 1, self.y + 1

    @property
    def tilts_deg(self) -> NDArray:
        """The angles between the normal and the vertical, |φ − 90°|."""
        downward = np.linspace(90, 180, self.upward // DOWNWARD_STEP + 1)
        return np.concatenate([np.linspace(0, 90, self.upward + 1), downward[1:]])


def box_of(lighting: Lighting) -> Box:
    ceiling_m = lighting.receiver_height_m + lighting.height_m + lighting.led_drop_m
    sides = (lighting.room.length_m, lighting.room.width_m, ceiling_m)
    least, most = _PATCHES
    x, y, z = (round(min(least * side / min(sides), most)) for side in sides)
    return Box(sides, (x, y, z))


def layers_of(lighting: Lighting) -> int:
    return len(lighting.room.leds_m) if lighting.room.cells else 1


def bounces_of(lighting: Lighting) -> int:
    """The reflections to follow. After n of them, at most ρⁿ of the light is left."""
    most = max(
        lighting.wall_reflectivity, lighting.ceiling_reflectivity, lighting.floor_reflectivity
    )
    enough = 2 + math.ceil(math.log(_LOST) / math.log(max(most, _LOST)))
    return enough if lighting.bounces is None else min(lighting.bounces, enough)


def nodes_of(lighting: Lighting) -> Nodes:
    """Nodes that are fine enough, or else the finest that fit in TABLE_BYTES.

    A small table stays in the processor's cache, so the finest grade is kept for gains that change
    fast with the pose: those of a narrow FOV, and those of one bounce, which leaves the ceiling
    dark so that a strip of wall at the edge of the FOV may be all that shines.
    """
    sharp = lighting.half_fov_deg < (65 if lighting.bounces == 1 else 40)
    sides = (lighting.room.length_m, lighting.room.width_m)
    along = [max(18 * math.sqrt(side / lighting.height_m), 26) for side in sides]
    for upward, headings, factor in _GRADES[0 if sharp else 1 :]:
        x, y = (round(factor * min(count, _MOST_POSITIONS / max(factor, 1))) for count in along)
        nodes = Nodes(upward, headings, x, y)
        if 4 * math.prod(nodes.shape) * layers_of(lighting) <= TABLE_BYTES:
            return nodes
    most = math.isqrt(TABLE_BYTES // (4 * math.prod(nodes.shape[:2]) * layers_of(lighting))) - 1
    return nodes._replace(x=min(nodes.x, most), y=min(nodes.y, most))


def node_share(share: NDArray) -> NDArray:
    """The share u of a side's intervals that lies before the share s of its length.

    u − ½ = (1 − c)·(s − ½) + c·(√(s + z) − √(1 − s + z)) / (2·(√(1 + z) − √z))

    with c = CROWDING and z = WALL_ZONE. The lookup evaluates the same function.
    """
    crowded = np.sqrt(share + WALL_ZONE) - np.sqrt(1 - share + WALL_ZONE)
    return 0.5 + (1 - CROWDING) * (share - 0.5) + ROOT_WEIGHT * crowded


def positions_m(side_m: float, intervals: int) -> NDArray:
    """The nodes along one side, from wall to wall."""
    shares = np.linspace(0, 1, 2**14 + 1)
    return side_m * np.interp(np.linspace(0, 1, intervals + 1), node_share(shares), shares)
