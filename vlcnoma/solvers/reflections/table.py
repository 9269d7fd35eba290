"""The table of a room's reflected gain over (tilt, heading, x, y), kept between calls.

The gain is relative: g = h/h₀ = E·2πℓ²/(m + 1), where E (W/m²) is the reflected irradiance of a
receiver under LEDs of 1 W, ℓ their height above it (m), and m their Lambertian order.
"""

import os
import threading
from collections import OrderedDict

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Advance, silent
from vlcnoma.model.room import Lighting
from vlcnoma.solvers.reflections.exchange import Exchange
from vlcnoma.solvers.reflections.mesh import (
    TABLE_BYTES,
    choose_nodes,
    count_layers,
    positions_m,
    room_box,
)
from vlcnoma.solvers.reflections.radiosity import radiance
from vlcnoma.solvers.reflections.sources import sources_in
from vlcnoma.solvers.reflections.view import Viewer

_KEPT_BYTES = TABLE_BYTES
_PATIENCE_S = 0.2  # How long a thread waits for another's table between calls of `advance`.

_kept: OrderedDict[Lighting, Arrays] = OrderedDict()  # The last is the latest used.
_building: set[Lighting] = set()
_changed = threading.Condition()


def _forget_other_threads() -> None:
    """A forked child must not wait for a table that a thread of its parent was building."""
    global _changed
    _changed = threading.Condition()
    _building.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)


def table_for(lighting: Lighting, advance: Advance = silent) -> Arrays:
    """The table that `lookup` reads. It is shared, and so read-only.

    `gain` is float32 by [tilt, heading, x, y, layer], with one layer for each LED in `cells` and
    one for their sum otherwise. `sides_m` is the room's length and width. The latest tables are
    kept up to _KEPT_BYTES in all, and threads that ask for the same one build it once.
    """
    while True:
        with _changed:
            if (found := _kept.get(lighting)) is not None:
                _kept.move_to_end(lighting)
            elif lighting in _building:
                _changed.wait(_PATIENCE_S)
            else:
                _building.add(lighting)
                break
        advance(0.0 if found is None else 1.0)
        if found is not None:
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
            _building.discard(lighting)
            _changed.notify_all()


def build(lighting: Lighting, advance: Advance) -> Arrays:
    """Compute a table. `advance` is told each share of the work as it is done.

    What a mirror gives is not computed again, so a grid of LEDs takes a quarter of the time.
    """
    room, nodes, sources = lighting.room, choose_nodes(lighting), sources_in(lighting.room)
    exchange, viewer = Exchange(room_box(lighting)), Viewer(lighting, nodes)
    xs, ys = positions_m(room.length_m, nodes.x), positions_m(room.width_m, nodes.y)
    per_irradiance = 2 * np.pi * lighting.height_m**2 / (lighting.order + 1)
    gain = np.zeros((*nodes.shape, count_layers(lighting)), np.float32)
    for source in sources:
        faces = radiance(lighting, source.leds_m, exchange, advance)
        values = np.empty((len(gain), nodes.headings, len(xs), len(ys)), np.float32)
        columns, rows = source.halved(len(xs), len(ys))
        for column, x in enumerate(xs[:columns]):
            values[:, :, column, :rows] = per_irradiance * viewer.irradiance(faces, x, ys[:rows])
            advance(1 / (len(sources) * columns))
        for at_tilt in values:
            left = at_tilt[:, :columns]
            left[..., rows:] = _mirrored(left[..., : len(ys) - rows], False, True)
            at_tilt[:, columns:] = _mirrored(at_tilt[:, : len(xs) - columns], True, False)
        for tilt in range(len(values)):
            at_tilt = _for_interpolation(values, tilt, nodes.upward)
            for layer, flips in source.uses:
                gain[tilt, :-1, :, :, layer] += _mirrored(at_tilt, *flips)
            advance(0.0)
    gain[:, -1] = gain[:, 0]
    gain.flags.writeable = False
    return {"gain": gain, "sides_m": np.array([room.length_m, room.width_m], float)}


def _for_interpolation(values: NDArray, tilt: int, upward: int) -> NDArray:
    """values[tilt], by [heading, x, y], moved so that lines between nodes are right on average.

    A chord lies on average Δ²g/12 above a curve whose second difference is Δ²g. Taking that off
    along each axis halves the typical error. The ends of an axis have no second difference, and nor
    has the tilt of 90°, where the spacing changes.
    """
    at_tilt = values[tilt]
    bend = np.roll(at_tilt, 1, axis=0) + np.roll(at_tilt, -1, axis=0) - 2 * at_tilt
    bend[:, 1:-1] += np.diff(at_tilt, 2, axis=1)
    bend[..., 1:-1] += np.diff(at_tilt, 2, axis=2)
    if tilt not in (0, upward, len(values) - 1):
        bend += values[tilt - 1] + values[tilt + 1] - 2 * at_tilt
    return np.maximum(at_tilt - bend / 12, 0)


def _mirrored(at_tilt: NDArray, flip_x: bool, flip_y: bool) -> NDArray:
    """Values by [heading, x, y] in a mirror. Flipping x turns ω to 180° − ω, and y to −ω."""
    headings = np.arange(len(at_tilt))
    if flip_x:
        at_tilt, headings = at_tilt[:, ::-1], len(at_tilt) // 2 - headings
    if flip_y:
        at_tilt, headings = at_tilt[..., ::-1], -headings
    return at_tilt[headings % len(at_tilt)]
