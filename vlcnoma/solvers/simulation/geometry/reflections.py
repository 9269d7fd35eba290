"""Reflected light, from the room's table."""

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.solvers.reflections.lookup import ROWS, Table, reflected_rows, table_of
from vlcnoma.solvers.simulation.engine.arrays import rows_in
from vlcnoma.solvers.simulation.engine.lanes import count, fma
from vlcnoma.solvers.simulation.engine.program import Program, rows
from vlcnoma.solvers.simulation.engine.steps import ScalarStep, Step
from vlcnoma.solvers.simulation.geometry.leds import Position
from vlcnoma.solvers.simulation.vector import PER_DEGREE


def reflected_gains(
    program: Program,
    arrays: Arrays,
    position: Position,
    tilt: tuple[NDArray, ...],
    heading: NDArray,
) -> NDArray:
    """Linear relative gains by [layer, user, lane]. `tilt` holds the parts of a sum."""
    table, users = table_of(arrays), len(heading)
    poses, gains = rows(4, users), rows(table.layers, users)
    centre = np.array([table.length_m, table.width_m], float32) / 2
    program.add(_in_table_units, position, centre, tilt, heading, poses)
    program.add(_look_up, table, poses.reshape(4, -1), gains.reshape(table.layers, -1))
    return gains


@Step
def _in_table_units(
    position: Position, centre: NDArray, tilt: tuple[NDArray, ...], heading: NDArray, out: NDArray
) -> None:
    for user in count(rows_in(heading)):
        first, *rest = (part[user] for part in tilt)
        out[0, user], out[1, user] = position.x[user] + centre[0], position.y[user] + centre[1]
        out[2, user] = fma(sum(rest, first), 1 / PER_DEGREE, 90)
        out[3, user] = heading[user] * (1 / PER_DEGREE)


@ScalarStep
def _look_up(table: Table, poses: NDArray, out: NDArray) -> None:
    for start in range(0, poses.shape[1], ROWS):
        stop = start + ROWS
        x, y, angle = poses[0, start:stop], poses[1, start:stop], poses[2, start:stop]
        reflected_rows(table, x, y, angle, poses[3, start:stop], out[:, start:stop])
