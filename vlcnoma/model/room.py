"""A rectangular room and its LEDs. The origin is a corner of the floor plan."""

import json
import math
from dataclasses import dataclass

from vlcnoma.model.grid import Point


@dataclass(frozen=True)
class Room:
    """Lengths are in metres. All LEDs are alike, and point down."""

    length_m: float  # Along x.
    width_m: float  # Along y.
    leds_m: tuple[tuple[float, float], ...]  # (x, y) of each LED.
    cells: bool  # Each LED serves its own users and the others interfere; else all send as one.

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
    if point["led_positions_m"] is not None:
        leds = tuple((x, y) for x, y in json.loads(point["led_positions_m"]))
    else:
        columns, rows = int(point["led_columns"]), int(point["led_rows"])
        leds = tuple(
            ((column + 0.5) * length / columns, (row + 0.5) * width / rows)
            for column in range(columns)
            for row in range(rows)
        )
    return Room(length, width, leds, point["led_mode"] == "cells")
