"""Reflected gain at any pose, by linear interpolation along each of a table's four axes.

A receiver with vertical angle φ and heading ω tilts by |φ − 90°| from the vertical: toward ω if φ
is above 90°, and away from it if below. Weights are never negative, so gains are not either.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import ArrayLike, NDArray

from vlcnoma.jit import device, inline, kernel
from vlcnoma.model.grid import Arrays
from vlcnoma.solvers.reflections.machine import ROWS, blend_four, blend_two, on_stack
from vlcnoma.solvers.reflections.mesh import CROWDING, DOWNWARD_STEP, ROOT_WEIGHT, WALL_ZONE


class Table(NamedTuple):
    """A table as kernels take it. Counts are of intervals, one fewer than the nodes."""

    gain: NDArray  # float32 by [tilt, heading, x, y, layer], flattened.
    layers: int
    tilts: int
    headings: int
    columns: int  # Along x.
    rows: int  # Along y.
    length_m: float
    width_m: float


def kernel_table(arrays: Arrays) -> Table:
    """From the arrays of `table_for`, without a copy."""
    gain = np.ascontiguousarray(arrays["gain"], float32).reshape(-1)
    gain.flags.writeable = False  # Numba's type for it must not depend on where it came from.
    tilts, headings, columns, rows, layers = arrays["gain"].shape
    length, width = map(float, arrays["sides_m"])
    return Table(gain, layers, tilts - 1, headings - 1, columns - 1, rows - 1, length, width)


def reflected(
    arrays: Arrays, x_m: ArrayLike, y_m: ArrayLike, angle_deg: ArrayLike, heading_deg: ArrayLike
) -> NDArray:
    """Relative reflected gain by [layer, pose], for poses that broadcast to one axis."""
    table = kernel_table(arrays)
    turns = (np.fmod(angle_deg, 360), np.fmod(heading_deg, 360))  # While they are still float64.
    poses = np.broadcast_arrays(x_m, y_m, *turns)
    x, y, angle, heading = (np.array(each, float32).ravel() for each in poses)
    out = np.empty((table.layers, len(x)), float32)
    _reflected(table, x, y, angle, heading, np.empty((table.layers, ROWS), float32), out)
    return out


@kernel
def _reflected(
    table: Table,
    x: NDArray,
    y: NDArray,
    angle: NDArray,
    heading: NDArray,
    batch: NDArray,
    out: NDArray,
) -> None:
    for start in range(0, len(x), ROWS):
        end = min(start + ROWS, len(x))
        reflected_rows(
            table, x[start:end], y[start:end], angle[start:end], heading[start:end], batch
        )
        for layer in range(table.layers):
            row = out[layer, start:end]
            for pose in range(end - start):
                row[pose] = batch[layer, pose]


@device
def reflected_rows(
    table: Table,
    x_m: NDArray,
    y_m: NDArray,
    angle_deg: NDArray,
    heading_deg: NDArray,
    out: NDArray,
) -> None:
    """Write the relative reflected gain of up to ROWS poses to out[layer, pose]. All are float32.

    The first loop finds each pose's cell, and vectorises. The second reads the cells' corners.
    A position outside the room counts as on the wall.
    """
    first = on_stack(int32)
    past_tilt, past_heading = on_stack(float32), on_stack(float32)
    past_x, past_y = on_stack(float32), on_stack(float32)
    step_y = table.layers
    step_x = step_y * (table.rows + 1)
    step_heading = step_x * (table.columns + 1)
    step_tilt = step_heading * (table.headings + 1)
    per_tilt = float32(table.tilts * DOWNWARD_STEP / (DOWNWARD_STEP + 1) / 90)
    per_x, per_y = float32(1 / table.length_m), float32(1 / table.width_m)
    for pose in range(len(x_m)):
        lean = angle_deg[pose] - float32(90)
        lean -= float32(360) * np.rint(lean * float32(1 / 360))
        tilt = abs(lean)
        tilt = min(tilt, float32(90) + (tilt - float32(90)) * float32(1 / DOWNWARD_STEP))
        turns = heading_deg[pose] * float32(1 / 360) + (float32(0.5) if lean < 0 else float32(0))
        turns = turns - np.floor(turns) if lean != 0 else float32(0)
        t, past_tilt[pose] = _cell(tilt * per_tilt, table.tilts)
        h, past_heading[pose] = _cell(turns * float32(table.headings), table.headings)
        i, past_x[pose] = _cell(_node(x_m[pose] * per_x, table.columns), table.columns)
        j, past_y[pose] = _cell(_node(y_m[pose] * per_y, table.rows), table.rows)
        first[pose] = t * step_tilt + h * step_heading + i * step_x + j * step_y
    steps, layers = (step_tilt, step_heading, step_x), table.layers
    if layers == 1:  # Two neighbours along y lie side by side, and are blended at once.
        for pose in range(len(x_m)):
            past = past_tilt[pose], past_heading[pose], past_x[pose]
            before, after = blend_two(table.gain, first[pose], steps, past)
            out[0, pose] = before + past_y[pose] * (after - before)
        return
    # So do the layers, which go by fours and then by twos. An odd one out is paired again.
    for layer in range(0, layers - 3, 4):
        a, b, c, d = out[layer], out[layer + 1], out[layer + 2], out[layer + 3]
        for pose in range(len(x_m)):
            shares = past_tilt[pose], past_heading[pose], past_x[pose], past_y[pose]
            four = blend_four(table.gain, first[pose] + layer, (*steps, step_y), shares)
            a[pose], b[pose], c[pose], d[pose] = four
    for start in range(layers // 4 * 4, layers, 2):
        layer = min(start, layers - 2)
        a, b = out[layer], out[layer + 1]
        for pose in range(len(x_m)):
            shares = past_tilt[pose], past_heading[pose], past_x[pose], past_y[pose]
            a[pose], b[pose] = blend_two(table.gain, first[pose] + layer, (*steps, step_y), shares)


@inline
def _node(share: Any, intervals: Any) -> Any:
    """`mesh.node_share` times the intervals: where a position lies, counted in nodes."""
    share = min(max(share, float32(0)), float32(1))
    crowded = np.sqrt(share + float32(WALL_ZONE)) - np.sqrt(float32(1 + WALL_ZONE) - share)
    even = float32(CROWDING / 2) + float32(1 - CROWDING) * share
    return (even + float32(ROOT_WEIGHT) * crowded) * float32(intervals)


@inline
def _cell(place: Any, intervals: int) -> Any:
    """The interval that holds a place, and the share of it that is past. NaN gives the first."""
    place = min(place, float32(intervals)) if place > 0 else float32(0)
    before = min(np.floor(place), float32(intervals - 1))
    return int32(before), place - before
