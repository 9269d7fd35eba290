"""The table of a room's reflected gain over (tilt, heading, x, y), kept between calls.

The gain is relative: g = h/h₀ = E·2πℓ²/(m + 1), where E (W/m²) is the reflected irradiance of a
receiver under LEDs of 1 W, ℓ their height above it (m), and m their Lambertian order.
"""

import threading
from collections import OrderedDict

import numpy as np

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Advance, silent
from vlcnoma.model.room import Lighting
from vlcnoma.solvers.reflections.exchange import Exchange
from vlcnoma.solvers.reflections.mesh import TABLE_BYTES, box_of, nodes_of, positions_m
from vlcnoma.solvers.reflections.radiosity import radiance
from vlcnoma.solvers.reflections.view import Viewer

_PATIENCE_S = 0.2  # How long a thread waits for another's table between calls of `advance`.

_kept: OrderedDict[Lighting, Arrays] = OrderedDict()  # The last is the latest used.
_building: set[Lighting] = set()
_changed = threading.Condition()


def table_for(lighting: Lighting, advance: Advance = silent) -> Arrays:
    """The table that `lookup` reads. Its arrays are shared, so nobody may write to them.

    `gain` is float32 by [tilt, heading, x, y, layer], with one layer for each LED in `cells` and
    one for their sum otherwise. `sides_m` is the room's length and width. The latest tables are
    kept up to TABLE_BYTES in all, and threads that ask for the same one build it once.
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
            while sum(each["gain"].nbytes for each in _kept.values()) > TABLE_BYTES:
                _kept.popitem(last=False)
        return table
    finally:
        with _changed:
            _building.remove(lighting)
            _changed.notify_all()


def build(lighting: Lighting, advance: Advance) -> Arrays:
    """Compute a table. `advance` is told each share of the work as it is done."""
    room, nodes = lighting.room, nodes_of(lighting)
    layers = [[led] for led in room.leds_m] if room.cells else [list(room.leds_m)]
    exchange, viewer = Exchange(box_of(lighting)), Viewer(lighting, nodes)
    xs, ys = positions_m(room.length_m, nodes.x), positions_m(room.width_m, nodes.y)
    per_irradiance = 2 * np.pi * lighting.height_m**2 / (lighting.order + 1)
    gain = np.empty((*nodes.shape, len(layers)), np.float32)
    for layer, leds in enumerate(layers):
        faces = [np.ascontiguousarray(each) for each in radiance(lighting, leds, exchange, advance)]
        for column, x in enumerate(xs):
            gain[:, :-1, column, :, layer] = per_irradiance * viewer.irradiance(faces, x, ys)
            advance(1 / (len(layers) * len(xs)))
    gain[:, -1] = gain[:, 0]
    return {"gain": gain, "sides_m": np.array([room.length_m, room.width_m], float)}
