"""Tables of reflected light, on one core, after compilation."""

import itertools
import subprocess
import sys
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

import vlcnoma
from benchmarks.timing import Row, at_most, fastest
from vlcnoma.model.parameters import MAX_LEDS, MAX_ROOM_M
from vlcnoma.model.question import silent
from vlcnoma.model.room import Lighting, Room
from vlcnoma.solvers.reflections.table import build

GRID = tuple(itertools.product((1.25, 3.75), repeat=2))
FREE = ((1.0, 1.2), (1.4, 3.9), (3.6, 0.9), (4.1, 3.3))  # No LED is another's mirror image.
LIGHTING = Lighting(Room(5.0, 5.0, GRID, False), 2.15, 0.85, 0, 1.0, 60.0, 0.8, 0.8, 0.3, None)
ROOM = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_rows": 2}
FACES = {"wall_reflectivity": 0.8, "ceiling_reflectivity": 0.8, "floor_reflectivity": 0.3}

# Memory does not grow with the bounces, and time does.
LARGEST = f"""
import resource, vlcnoma
vlcnoma.evaluate(
    schemes="full_csi", solvers="simulation", trials=1000, workers=1, led_mode="cells", users=1000,
    room_length_m={MAX_ROOM_M}, room_width_m={MAX_ROOM_M}, led_columns=16,
    led_rows={MAX_LEDS // 16}, bounces=2, **{FACES},
)
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000)
"""


def reflections() -> Iterator[Row]:
    free = replace(LIGHTING, room=Room(5.0, 5.0, FREE, True))
    build(LIGHTING, silent)
    for name, lighting in (
        ("a grid", LIGHTING),
        ("a free layout", free),
        ("a free layout, FOV 60°", replace(free, half_fov_deg=30.0)),
    ):
        (seconds,) = fastest(partial(build, lighting, silent), repeats=1)
        yield at_most("table, 5 × 5 m, four LEDs", name, seconds, 10, " s")

    x, y = np.meshgrid(*[np.linspace(0, 5, 101)] * 2)
    gain = partial(vlcnoma.room_gain, **ROOM, **FACES)
    start = time.process_time()
    gain(1, 1)
    yield at_most("`room_gain`, four LEDs", "first call", time.process_time() - start, 10, " s")
    one, many = fastest(partial(gain, 1, 2), partial(gain, x, y, 120, 45))
    yield at_most("`room_gain`, four LEDs", "a later call", 1000 * one, 50, " ms")
    yield at_most(
        "`room_gain`, four LEDs", "a later call, 101 × 101 poses", 1000 * many, 100, " ms"
    )

    megabytes = float(subprocess.check_output([sys.executable, "-c", LARGEST]))
    limits = f"{MAX_LEDS} LEDs in `cells`, {MAX_ROOM_M} × {MAX_ROOM_M} m, with reflections"
    yield at_most(limits, "peak memory", megabytes, 1000, " MB")


PARTS = {"reflections": reflections}
