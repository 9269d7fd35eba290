"""The table of a room's reflected gain over (tilt, heading, x, y), kept between calls.

The gain is relative: g = h/h₀ = E·2πℓ²/(m + 1), where E (W/m²) is the reflected irradiance of a
receiver under LEDs of 1 W, ℓ their height above it (m), and m their Lambertian order.
"""

import threading
from collections import OrderedDict

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Advance, silent
from vlcnoma.model.room import Lighting
from vlcnoma.solvers.reflections.exchange import Exchange
from vlcnoma.solvers.reflections.layers import layers_in
from vlcnoma.solvers.reflections.mesh import TABLE_BYTES, box_of, nodes_of, positions_m
from vlcnoma.solvers.reflections.radiosity import radiance
from vlcnoma.solvers.reflections.view import Viewer

_KEPT_BYTES = TABLE_BYTES
_PATIENCE_S = 0.2  # How long a thread waits for another's table between calls of `advance`.

_kept: OrderedDict[Lighting, Arrays] = OrderedDict()  # The last is the latest used.
_building: set[Lighting] = set()
_changed = threading.Condition()


def table_for(lighting: Lighting, advance: Advance = silent) -> Arrays:
    """The table that `lookup` reads. Its arrays are shared, so nobody may write to them.

    `gain` is float32 by [tilt, heading, x, y, layer], with one layer for each LED in `cells` and
    one for their sum otherwise. `sides_m` is the room's length and width. The latest tables are
    kept up to _KEPT_BYTES in all, and threads that ask for the same one build it once.
    """
    while True:
        with _changed:
            if lighting in _kept:
                _kept.move_to_end(lighting)
                found = _kept[lighting]
                break
            if lighting not in _building:
                _building.add(lighting)
                found = None
                break
            _changed.wait(_PATIENCE_S)
        advance(0.0)
    if found is not None:
        advance(1.0)
        return found
    try:
        table = build(lighting, advance)
        with _changed:
            _kept[lighting] = table
            while sum(each["gain"].nbytes for each in _kept.values()) > _KEPT_BYTES:
                _kept.popitem(last=False)
        return table
    finally:
        with _changed:
            _building.remove(lighting)
            _changed.notify_all()


def build(lighting: Lighting, advance: Advance) -> Arrays:
    """Compute a table. `advance` is told each share of the work as it is done.

    What a mirror gives is not computed again, so a grid of LEDs takes a quarter of the time.
    """
    room, nodes, layers = lighting.room, nodes_of(lighting), layers_in(lighting.room)
    exchange, viewer = Exchange(box_of(lighting)), Viewer(lighting, nodes)
    xs, ys = positions_m(room.length_m, nodes.x), positions_m(room.width_m, nodes.y)
    per_irradiance = 2 * np.pi * lighting.height_m**2 / (lighting.order + 1)
    gain = np.empty((*nodes.shape, len(layers)), np.float32)
    originals = sum(layer.image_of is None for layer in layers)
    for index, layer in enumerate(layers):
        if layer.image_of is not None:
            gain[..., index] = _mirrored(gain[..., layer.image_of], *layer.flips)
            advance(0.0)
            continue
        faces, values = radiance(lighting, layer.leds_m, exchange, advance), gain[..., index]
        columns, rows = layer.halved(len(xs), len(ys))
        for column, x in enumerate(xs[:columns]):
            values[:, :-1, column, :rows] = per_irradiance * viewer.irradiance(faces, x, ys[:rows])
            advance(1 / (originals * columns))
        values[:, -1, :columns, :rows] = values[:, 0, :columns, :rows]
        values[:, :, :columns, rows:] = _mirrored(values[:, :, :columns, : len(ys) - rows], 0, 1)
        values[:, :, columns:] = _mirrored(values[:, :, : len(xs) - columns], 1, 0)
    return {"gain": gain, "sides_m": np.array([room.length_m, room.width_m], float)}


def _mirrored(values: NDArray, flip_x: int, flip_y: int) -> NDArray:
    """Values by [tilt, heading, x, y] in a mirror. Flipping x turns ω to 180° − ω, and y to −ω."""
    count = values.shape[1] - 1
    headings = np.arange(count + 1)
    if flip_x:
        values, headings = values[:, :, ::-1], count // 2 - headings
    if flip_y:
        values, headings = values[..., ::-1], -headings
    return values[:, headings % count]
