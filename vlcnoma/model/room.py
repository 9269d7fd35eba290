"""A rectangular room and its LEDs. Solvers measure x and y from a corner of the floor."""

import json
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from vlcnoma.model.grid import Point


@dataclass(frozen=True)
class Room:
    """Lengths are in metres. All LEDs are alike, and point down."""

    length_m: float  # Along x.
    width_m: float  # Along y.
    leds_m: tuple[tuple[float, float], ...]  # (x, y) of each LED.
    cells: bool  # Each LED serves its own users and the others interfere; else all send as one.
    centered: bool = False  # Whether users type and read x and y from the room's centre.

    @property
    def origin_m(self) -> tuple[float, float]:
        """Where the origin of typed positions lies, from the corner."""
        return (self.length_m / 2, self.width_m / 2) if self.centered else (0.0, 0.0)

    def from_corner(self, typed: Iterable[Sequence[float]]) -> tuple[tuple[float, float], ...]:
        return tuple((x + self.origin_m[0], y + self.origin_m[1]) for x, y, *_ in typed)

    @property
    def half_diagonal_m(self) -> float:
        return math.hypot(self.length_m, self.width_m) / 2


@dataclass(frozen=True)
class Lighting:
    """Everything that a room's reflected light depends on, so one table serves all who share it.

    The ceiling is receiver_height_m + height_m + led_drop_m above the floor.
    """

    room: Room
    height_m: float  # Of the LEDs, above the receivers.
    receiver_height_m: float
    led_drop_m: float
    order: float  # The LEDs' Lambertian order m.
    half_fov_deg: float
    wall_reflectivity: float
    ceiling_reflectivity: float
    floor_reflectivity: float
    bounces: int | None  # The most reflections that count; None for all.


def room_at(point: Point) -> Room | None:
    """The room of one grid point, if it has one. `led_positions_m` is JSON text.

    A grid of LEDs puts each at the centre of its equal cell, with y running fastest.
    """
    length, width = point["room_length_m"], point["room_width_m"]
    if length is None or width is None:
        return None
    room = Room(length, width, (), point["led_mode"] == "cells", point.get("origin") == "center")
    if point["led_positions_m"] is not None:
        leds = room.from_corner(json.loads(point["led_positions_m"]))
    else:
        columns, rows = int(point["led_columns"]), int(point["led_rows"])
        leds = tuple(
            ((column + 0.5) * length / columns, (row + 0.5) * width / rows)
            for column in range(columns)
            for row in range(rows)
        )
    return replace(room, leds_m=leds)


def led_height_m(point: Point) -> float:
    """ℓ, the LEDs' height above the receivers, in whichever of the three ways it is given."""
    first = json.loads(point["led_positions_m"] or "[[]]")[0]
    if len(first) == 3:
        return round(first[2] - point["receiver_height_m"], 12)
    if point["room_height_m"] is not None:
        return round(point["room_height_m"] - point["led_drop_m"] - point["receiver_height_m"], 12)
    return point["height_m"]


def led_drop_m(point: Point) -> float:
    """The LEDs' distance below the ceiling. A room's height and the LEDs' z together set it."""
    if point["room_height_m"] is None:
        return point["led_drop_m"]
    above_floor = led_height_m(point) + point["receiver_height_m"]
    return max(round(point["room_height_m"] - above_floor, 12), 0.0)
