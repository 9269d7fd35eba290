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
_POSITIONS = (26, 96)  # The least and the most intervals along one side, before that factor.
_LAYER_BYTES = 64_000_000  # Building takes a few copies of one layer.
_MOST_RAYS = 6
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
    def rings(self) -> int:
        """Of the directions in which a receiver looks, from straight up to straight down."""
        return 2 * math.ceil(2.5 * self.upward)

    @property
    def azimuths(self) -> int:
        """In each ring."""
        return 2 * self.headings

    @property
    def tilts_deg(self) -> NDArray:
        """The angles between the normal and the vertical, |φ − 90°|."""
        downward = np.linspace(90, 180, self.upward // DOWNWARD_STEP + 1)
        return np.concatenate([np.linspace(0, 90, self.upward + 1), downward[1:]])


def room_box(lighting: Lighting) -> Box:
    ceiling_m = lighting.receiver_height_m + lighting.height_m + lighting.led_drop_m
    sides = (lighting.room.length_m, lighting.room.width_m, ceiling_m)
    least, most = _PATCHES
    x, y, z = (round(min(least * side / min(sides), most)) for side in sides)
    return Box(sides, (x, y, z))


def count_layers(lighting: Lighting) -> int:
    return len(lighting.room.leds_m) if lighting.room.cells else 1


def count_bounces(lighting: Lighting) -> int:
    """The reflections to follow. After n of them, at most ρⁿ of the light is left."""
    most = max(
        lighting.wall_reflectivity, lighting.ceiling_reflectivity, lighting.floor_reflectivity
    )
    enough = 2 + math.ceil(math.log(_LOST) / math.log(max(most, _LOST)))
    return enough if lighting.bounces is None else min(lighting.bounces, enough)


def choose_nodes(lighting: Lighting) -> Nodes:
    """Nodes that are fine enough, or else the finest that fit in TABLE_BYTES.

    A small table stays in the processor's cache, so the finest grade is kept for gains that change
    fast with the pose: those of a narrow FOV, and those of one bounce, which leaves the ceiling
    dark so that a strip of wall at the edge of the FOV may be all that shines.
    """
    sharp = lighting.half_fov_deg < (65 if lighting.bounces == 1 else 40)
    sides = (lighting.room.length_m, lighting.room.width_m)
    along = [18 * math.sqrt(side / lighting.height_m) for side in sides]
    along = [min(max(count, _POSITIONS[0]), _POSITIONS[1]) for count in along]
    most_nodes = min(TABLE_BYTES // count_layers(lighting), _LAYER_BYTES) // 4
    for upward, headings, factor in _GRADES[0 if sharp else 1 :]:
        nodes = Nodes(upward, headings, round(factor * along[0]), round(factor * along[1]))
        if math.prod(nodes.shape) <= most_nodes:
            return nodes
    most = math.isqrt(most_nodes // math.prod(nodes.shape[:2])) - 1
    return nodes._replace(x=min(nodes.x, most), y=min(nodes.y, most))


def spot_m(lighting: Lighting) -> float:
    """The standard deviation of an LED's footprint on the floor, where E ∝ cos^(m+3) α."""
    return (lighting.receiver_height_m + lighting.height_m) / math.sqrt(lighting.order + 3)


def count_rays(lighting: Lighting, nodes: Nodes) -> int:
    """How many rays side by side sample one azimuth, so that they miss no footprint.

    A footprint beyond five heights of the room is seen edge on, and adds next to nothing.
    """
    length, width, ceiling = room_box(lighting).sides_m
    apart = min(math.hypot(length, width), 5 * ceiling) * 2 * math.pi / nodes.azimuths
    return math.ceil(min(apart / (2 * spot_m(lighting)), _MOST_RAYS))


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
