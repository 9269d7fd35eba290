"""Reflected light, from the room's table by [tilt, heading, x, y, layer].

Its own lookup serves any table. But a pose's 16 corners lie in eight places, and waiting for memory
takes longer than all the rest of a slot. So a table of one layer is copied into an order where they
lie in two, and is interpolated here, between the same nodes with the same weights.
"""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy import float32, int32
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.solvers.engine.arrays import interpolated, prefetch, rows_in
from vlcnoma.solvers.engine.lanes import (
    WIDTH,
    Lanes,
    count,
    fma,
    greater,
    lesser,
    sqrt,
    when,
    where,
)
from vlcnoma.solvers.engine.program import Program, rows, run_once
from vlcnoma.solvers.engine.steps import ScalarStep, Step
from vlcnoma.solvers.reflections.lookup import ROWS, Table, kernel_table, reflected_rows
from vlcnoma.solvers.reflections.mesh import CROWDING, DOWNWARD_STEP, ROOT_WEIGHT, WALL_ZONE
from vlcnoma.solvers.simulation.geometry.base import Tilt
from vlcnoma.solvers.simulation.geometry.leds import Position
from vlcnoma.solvers.simulation.vector import PER_DEGREE, QUARTER, nearest_whole

_MOST_COPIED_BYTES = 25_000_000  # The copy is four times as large.
_AHEAD = 2  # Users whose corners are on their way from memory.


class FloorCell(NamedTuple):
    """Where each user is among the nodes on the floor, by [user, lane]."""

    number: NDArray
    past_x: NDArray  # The share of the cell's side that is behind the user.
    past_y: NDArray


class TurnCell(NamedTuple):
    """The same among the nodes of tilt and heading."""

    first: NDArray  # The index of the first of the pose's corners.
    past_tilt: NDArray
    past_heading: NDArray


@dataclass(frozen=True)
class _Held:
    """An array as the key of a cache. While it is held, no other can have its `id`."""

    identity: int
    gain: NDArray = field(compare=False)


@lru_cache(maxsize=2)
def _by_floor_cell(held: _Held) -> NDArray:
    """By [tilt, cell along x, cell along y, heading, corner along x, corner along y]."""
    nodes = np.moveaxis(held.gain[..., 0], 1, -1)
    cells = np.lib.stride_tricks.sliding_window_view(nodes, (2, 2), axis=(1, 2))
    return np.ascontiguousarray(cells, float32)


class Reflections:
    """The reflected light of users at some positions, which are fixed if `placed`, and headings."""

    def __init__(
        self, program: Program, arrays: Arrays, position: Position, placed: bool, heading: NDArray
    ) -> None:
        self._program, self._position, self._heading = program, position, heading
        self._table, self._placed, gain = kernel_table(arrays), placed, arrays["gain"]
        self._centre = (arrays["sides_m"] / 2).astype(float32)
        self._cells = None
        if gain.shape[-1] == 1 and gain.nbytes <= _MOST_COPIED_BYTES:
            self._cells = _by_floor_cell(_Held(id(gain), gain))
            self._floor = FloorCell(rows(len(heading), dtype=int32), *rows(2, len(heading)))
            add = run_once if placed else program.add
            add(_find_floor_cell, position, self._centre, self._cells.shape[1:3], self._floor)

    def gains(self, tilt: Tilt) -> NDArray:
        """Linear relative gains by [layer, user, lane]."""
        add, users, layers = self._program.add, len(self._heading), self._table.layers
        cells, gains = self._cells, rows(layers, users)
        if cells is None:
            poses = rows(4, users)
            add(_in_table_units, self._position, self._centre, tilt.parts, self._heading, poses)
            add(_look_up, self._table, poses.reshape(4, -1), gains.reshape(layers, -1))
            return gains
        per_tilt = cells[0].size if tilt.fixed_deg is None else None
        if tilt.fixed_deg is not None:
            cells = _at_tilt(cells, tilt.fixed_deg)
        turn = TurnCell(rows(users, dtype=int32), *rows(2, users))
        add(_find_turn_cell, cells.shape[:4], self._floor, tilt.parts, self._heading, turn)
        # With a fixed tilt or placed users, the corners that are in use stay in the cache.
        ahead = 0 if per_tilt is None or self._placed else _AHEAD
        add(_interpolate, cells.ravel(), per_tilt, ahead, self._floor, turn, gains)
        return gains


def _at_tilt(cells: NDArray, tilt_deg: float) -> NDArray:
    """The table at one tilt, with an axis of that one."""
    upward = (len(cells) - 1) * DOWNWARD_STEP / (DOWNWARD_STEP + 1)
    place = float(np.interp(abs(tilt_deg), [0, 90, 180], [0, upward, len(cells) - 1]))
    before = min(int(place), len(cells) - 2)
    low, high = cells[before : before + 2, None]
    return low + (place - before) * (high - low)


def _cell(place: Lanes, intervals: Lanes) -> tuple[Lanes, Lanes]:
    """The interval that holds a place, which is counted in nodes, and the share that is past."""
    before = lesser(place.astype(int32), greater(intervals - 1, 0))
    return before, place - before.astype(float32)


@Step
def _find_floor_cell(
    position: Position, centre: NDArray, intervals: tuple[int, int], out: FloorCell
) -> None:
    """The nodes crowd toward the walls, as `mesh.node_share` says."""
    for user in count(rows_in(position.x)):
        cells = []
        for axis, metres in enumerate(position):
            share = greater(lesser(metres[user] * (0.5 / centre[axis]), 0.5), -0.5)
            crowded = sqrt(0.5 + WALL_ZONE + share) - sqrt(0.5 + WALL_ZONE - share)
            place = greater(fma(crowded, ROOT_WEIGHT, fma(share, 1 - CROWDING, 0.5)), 0)
            cells.append(_cell(place * intervals[axis], intervals[axis]))
        (column, out.past_x[user]), (row, out.past_y[user]) = cells
        out.number[user] = column * intervals[1] + row


@Step
def _find_turn_cell(
    shape: tuple[int, ...],
    floor: FloorCell,
    tilt: tuple[NDArray, ...],
    heading: NDArray,
    out: TurnCell,
) -> None:
    """A negative tilt is a positive one toward the opposite heading."""
    tilts, columns, rows, headings = shape
    per_tilt = columns * rows * headings * 4
    for user in count(rows_in(heading)):
        first, *rest = (part[user] for part in tilt)
        lean = sum(rest, first) * (0.25 / QUARTER)  # In turns.
        lean = lean - nearest_whole(lean)
        upward = abs(lean) * (4 * DOWNWARD_STEP / (DOWNWARD_STEP + 1))
        downward = fma(
            abs(lean), 4 / (DOWNWARD_STEP + 1), (DOWNWARD_STEP - 1) / (DOWNWARD_STEP + 1)
        )
        at_tilt, out.past_tilt[user] = _cell(lesser(upward, downward) * (tilts - 1), tilts - 1)
        turns = heading[user] * (0.25 / QUARTER)
        turns = where(lean < 0, turns + 0.5, where(turns < 0, turns + 1, turns))
        turns = where(lean == 0, 0, turns)
        at_heading, out.past_heading[user] = _cell(turns * (headings - 1), headings - 1)
        out.first[user] = at_tilt * per_tilt + (floor.number[user] * headings + at_heading) * 4


@Step
def _interpolate(
    cells: NDArray, per_tilt: int | None, ahead: int, floor: FloorCell, turn: TurnCell, out: NDArray
) -> None:
    """It asks memory for the corners of the user who is `ahead` of the one that it works on."""
    users = rows_in(turn.first)
    for coming in count(users + ahead):
        if per_tilt is not None:
            for _ in when((coming < users) & (ahead > 0)):
                for lane in count(WIDTH):
                    first = turn.first[coming, lane].astype(np.int64)
                    for offset in (0, 7, per_tilt, per_tilt + 7):  # The ends of both runs.
                        prefetch(cells, first + offset)
        user = coming - ahead
        for _ in when(user >= 0):
            shares = floor.past_y[user], floor.past_x[user], turn.past_heading[user]
            further = [] if per_tilt is None else [(per_tilt, turn.past_tilt[user])]
            out[0, user] = interpolated(cells, turn.first[user], shares, further)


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
