"""Count a whole map of threshold pairs at once. The counts are those of each pair alone.

A user is in a group for a quadrant of the map, from its *corner* on, and is the first member on
the part that earlier users left. What they cover is a staircase, kept as the first column covered
in each row. Rows are angle thresholds and columns are distance thresholds. For the weak role both
run backwards, so that both groups grow with the indices.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import int32, uint32
from numpy.typing import NDArray

from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import Variable, count, lesser, where
from vlcnoma.solvers.engine.program import START, STOP, Program, rows
from vlcnoma.solvers.engine.steps import ScalarStep, Step
from vlcnoma.solvers.simulation.bins import Bins, find_bins
from vlcnoma.solvers.simulation.choices import STRONG, WEAK
from vlcnoma.solvers.simulation.geometry.base import Cuts, Reports

PAIRED, ALONE = 0, 1  # Whether the other group has a member too, or not.


class Corners(NamedTuple):
    """By [role, user, lane]."""

    row: NDArray
    column: NDArray


def count_map(
    program: Program, reports: Reports, distance_only: bool, cuts: Cuts, gains: NDArray, bins: Bins
) -> Callable[[], NDArray]:
    """Return what reads counts by [distance cut, angle cut, role, PAIRED or ALONE, bin].

    The cuts ascend. With `distance_only` there is one angle cut, which every user meets.
    """
    height, columns = len(cuts.angles), len(cuts.distances)
    corners = Corners(*(rows(2, len(gains), dtype=int32) for _ in range(2)))
    stairs = rows(2, height, dtype=int32)
    # Each row of counts holds differences along its columns.
    counts = np.zeros((2, len(bins.edges), 2, height, columns + 1), np.int64)
    program.add(_find_corners, reports, distance_only, cuts, corners, stairs)
    found, covered = find_bins(program, bins, gains), np.zeros(height + 1, np.int64)
    program.add(_count_stairs, program.tile, corners, stairs, found, covered, counts)

    def read() -> NDArray:
        total = counts[..., :-1].cumsum(axis=-1)
        total[WEAK] = total[WEAK, ..., ::-1, ::-1].copy()
        return total.transpose(4, 3, 0, 2, 1)

    return read


@Step
def _find_corners(
    reports: Reports, distance_only: bool, cuts: Cuts, corners: Corners, stairs: NDArray
) -> None:
    """Also the staircase that all users cover, by [role, row, lane]."""
    height, columns, users = rows_in(cuts.angles), rows_in(cuts.distances), rows_in(reports.angle)
    for user in count(users):
        row, column = Variable(0, int32), Variable(0, int32)
        distance, angle = reports.distance[user], reports.angle[user]
        for cut in count(columns):
            column.set(column + 1, only=distance > cuts.distances[cut])
        for cut in count(height):
            row.set(row + 1, only=angle > cuts.angles[cut])
        corners.row[STRONG, user], corners.column[STRONG, user] = row, column
        weak_row = where(distance_only, row, where(angle <= cuts.widest, height - row, height))
        corners.row[WEAK, user], corners.column[WEAK, user] = weak_row, columns - column
    for role in count(2):
        for at in count(height):
            first = Variable(columns.astype(int32))
            for user in count(users):
                first.set(lesser(first, corners.column[role, user]), corners.row[role, user] <= at)
            stairs[role, at] = first


@ScalarStep
def _count_stairs(
    tile: NDArray,
    corners: Corners,
    stairs: NDArray,
    found: NDArray,
    covered: NDArray,
    counts: NDArray,
) -> None:
    height, columns = counts.shape[3], counts.shape[4] - 1
    for lane in range(uint32(tile[START]), uint32(tile[STOP])):
        for role in range(2):
            for row in range(height):
                covered[row] = columns
            for user in range(len(found)):
                row, column = corners.row[role, user, lane], corners.column[role, user, lane]
                own = counts[role, uint32(found[user, lane])]
                while covered[uint32(row)] > column:  # The last entry stays 0.
                    at, end = uint32(row), covered[uint32(row)]
                    # The other group is empty from this column on.
                    alone_from = columns - stairs[1 - role, uint32(height - 1 - row), lane]
                    alone_from = min(max(alone_from, column), end)
                    own[PAIRED, at, uint32(column)] += 1
                    own[PAIRED, at, uint32(alone_from)] -= 1
                    own[ALONE, at, uint32(alone_from)] += 1
                    own[ALONE, at, uint32(end)] -= 1
                    covered[at] = column
                    row += 1
