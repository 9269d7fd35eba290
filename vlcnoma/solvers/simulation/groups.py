"""Stage 3 for group schemes: count the gain of each group's first member.

Users are exchangeable, so the first member is a fair random pick. A few threshold pairs are
scanned one by one. A map is filled by `_count_map`, which gives the same counts.
"""

from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from vlcnoma.jit import device, inline
from vlcnoma.model.question import Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.simulation.bins import Bins, bin_of, find_cells, last_failing_bin
from vlcnoma.solvers.simulation.channel import NONE, Room, Users, rows
from vlcnoma.solvers.simulation.cost import MAP_FROM
from vlcnoma.solvers.simulation.vector import LANES, PER_DEGREE

WEAK, STRONG = 0, 1
PAIRED, ALONE, ABSENT = 0, 1, 2
_LOWEST = -(2**31)
_ANY = int32(2**31 - 2)  # Above every angle.
_EMPTY = float32(np.inf)  # In place of a gain, where a group has no member.


class Grouping(NamedTuple):
    """Counts by [scheme, role, PAIRED/ALONE/ABSENT, bin, angle threshold, distance threshold].

    A map's counts are differences along the last axis, and the weak role's threshold axes run
    backwards, so that both groups grow with the indices.
    """

    angles: NDArray  # What each scheme reports.
    distance_cuts: NDArray
    angle_cuts: NDArray
    as_map: bool
    counts: NDArray
    picked: NDArray
    found: NDArray
    corners: NDArray
    stairs: NDArray


def _cuts(scene: Scene, question: Question) -> tuple[NDArray, NDArray]:
    """The thresholds in the kernels' units. Rounding must not fill a group of probability 0."""
    metres = scene.threshold_m(question.distance_thresholds)
    distances = (metres - scene.distance.low) / scene.height_m
    if scene.distance_noise_m == 0:
        distances[metres <= scene.distance.low] = -np.inf
        distances[metres >= scene.distance.high] = np.inf
    angles = np.round(question.angle_thresholds * scene.half_fov_deg * PER_DEGREE)
    return distances.astype(float32), np.where(angles > 0, angles, -1).astype(int32)


def grouping(angles: list[int], scene: Scene, question: Question, bins: Bins) -> Grouping:
    distance_cuts, angle_cuts = map(np.unique, _cuts(scene, question))
    shape = len(angles), 2, 3, len(bins.edges), len(angle_cuts), len(distance_cuts) + 1
    return Grouping(
        np.array(angles, int),
        distance_cuts,
        angle_cuts,
        len(distance_cuts) * len(angle_cuts) >= MAP_FROM,
        np.zeros(shape, np.int64),
        rows(2, 2).reshape(2, -1),
        rows(max(scene.users, 2), dtype=int32),
        np.zeros((2, scene.users, 2), np.int64),
        np.zeros((3, len(angle_cuts) + 1), np.int64),
    )


def answer(tally: Grouping, scheme: int, scene: Scene, question: Question, bins: Bins) -> Answer:
    distances, angles = _cuts(scene, question)
    column = np.searchsorted(tally.distance_cuts, distances)
    row = np.searchsorted(tally.angle_cuts, angles)
    counts = tally.counts[scheme, :, :ABSENT, ..., :-1]
    if tally.angles[scheme] == NONE:
        counts, row = counts[..., :1, :], np.zeros(1, int)
    if tally.as_map:
        counts = counts.cumsum(axis=-1)
        counts[WEAK] = counts[WEAK, ..., ::-1, ::-1].copy()
    below = counts.cumsum(axis=2)[..., row, column[:, None]].reshape(*counts.shape[:3], -1)
    paired, alone = np.moveaxis(below, (1, 3), (0, 1))  # Each by [design, role, bin].
    roles = np.arange(2)
    fails_alone = last_failing_bin(bins, question.alone_levels)
    return Answer(
        scheduled=paired[:, STRONG, -1],
        outage=paired[:, roles[:, None], last_failing_bin(bins, question.levels)],
        alone=alone[:, None, :, -1] - alone[:, roles, fails_alone],
    )


@device
def count_groups(
    room: Room, users: Users, tally: Grouping, bins: Bins, start: int, stop: int
) -> None:
    """Add lanes `start` to `stop` − 1 of a tile to the counts."""
    if tally.as_map and len(tally.angles):
        for user in range(len(users.gain)):
            gains, found = users.gain[user], tally.found[user]
            find_cells(bins, gains, found)
            for lane in range(LANES):
                found[lane] = bin_of(bins, gains[lane], found[lane])
    for scheme in range(len(tally.angles)):
        if tally.as_map:
            for lane in range(start, stop):
                _count_map(room, users, tally, scheme, lane)
            continue
        angle, counts = tally.angles[scheme], tally.counts[scheme]
        for row in range(1 if angle == NONE else len(tally.angle_cuts)):
            for column in range(len(tally.distance_cuts)):
                distance, cut = tally.distance_cuts[column], tally.angle_cuts[row]
                angles = users.angle[0 if angle == NONE else angle]
                # Blind to the angle, both groups take every angle.
                edges = (_ANY, int32(-1), _ANY) if angle == NONE else (cut, cut, room.half_fov)
                _pick(users, angles, distance, edges, tally.picked)
                for role in range(2):
                    _count_cell(tally, role, bins, counts[role, :, :, row, column], start, stop)


@inline
def _count_cell(
    tally: Grouping, role: int, bins: Bins, counts: NDArray, start: int, stop: int
) -> None:
    own, other = tally.picked[0, role * LANES :], tally.picked[0, (1 - role) * LANES :]
    cells, states = tally.found[0], tally.found[1]
    find_cells(bins, own, cells)
    for lane in range(LANES):
        states[lane] = ABSENT if own[lane] == _EMPTY else int32(other[lane] == _EMPTY)
    for lane in range(uint32(start), uint32(stop)):
        counts[uint32(states[lane]), bin_of(bins, own[lane], cells[lane])] += 1


@device
def _pick(users: Users, angle: NDArray, cut: float32, edges: tuple, out: NDArray) -> None:
    """Put in `out[0]` the gains of the weak group's first member, then the strong group's.

    Strong users have angles up to edges[0], and weak ones above edges[1], up to edges[2]. The
    two rows of `out` take turns, as in `ranked._gain_of`.
    """
    # Shifted so that the weak band starts at the lowest int32, one comparison tests both ends.
    aimed, shift = edges[0], int32(_LOWEST - edges[1] - 1)
    end = int32(_LOWEST + edges[2] - edges[1])
    size = len(users.gain)
    for lane in range(2 * LANES):
        out[size % 2, lane] = _EMPTY
    for user in range(size - 1, -1, -1):
        gains, distances, angles = users.gain[user], users.distance[user], angle[user]
        old, new = out[1 - user % 2], out[user % 2]
        for lane in range(LANES):
            own, weak, strong = gains[lane], old[lane], old[LANES + lane]
            near, reported = distances[lane] <= cut, angles[lane]
            new[lane] = own if (not near) & (int32(reported + shift) < end) else weak
            new[LANES + lane] = own if near & (reported <= aimed) else strong


@inline
def _cuts_below(cuts: NDArray, value: float) -> int:
    low, size = 0, len(cuts)
    while size > 1:
        half = size >> 1
        low += half * (cuts[uint32(low + half - 1)] < value)
        size -= half
    return low + (cuts[uint32(low)] < value)


@device
def _count_map(room: Room, users: Users, tally: Grouping, scheme: int, lane: int) -> None:
    """Add one slot to every threshold pair.

    A user is in a group for a quadrant of the map, from its corner on, and is the first member
    on the part that earlier users left. What they cover is a staircase, kept as the first
    column covered in each row.
    """
    angle, corners, size = tally.angles[scheme], tally.corners, len(users.gain)
    columns = len(tally.distance_cuts)
    height = 1 if angle == NONE else len(tally.angle_cuts)
    for user in range(size):
        column = _cuts_below(tally.distance_cuts, users.distance[user, lane])
        strong_row = weak_row = 0
        if angle != NONE:
            reported = users.angle[angle, user, lane]
            strong_row = _cuts_below(tally.angle_cuts, reported)
            weak_row = height - strong_row * (reported <= room.half_fov)
        corners[STRONG, user, 0], corners[STRONG, user, 1] = strong_row, column
        corners[WEAK, user, 0], corners[WEAK, user, 1] = weak_row, columns - column
    for role in range(2):
        final = tally.stairs[role]
        for row in range(height + 1):
            final[row] = columns
        for user in range(size):
            row = corners[role, user, 0]
            final[row] = min(final[row], corners[role, user, 1])
        for row in range(1, height):
            final[row] = min(final[row], final[row - 1])
    covered = tally.stairs[2]
    for role in range(2):
        other = tally.stairs[1 - role]
        for row in range(height):
            covered[row] = columns
        covered[height] = 0
        for user in range(size):
            row, column = corners[role, user, 0], corners[role, user, 1]
            paired = tally.counts[scheme, role, PAIRED, tally.found[user, lane]]
            alone = tally.counts[scheme, role, ALONE, tally.found[user, lane]]
            while covered[uint32(row)] > column:
                at, end = uint32(row), covered[uint32(row)]
                # The other group is empty from this column on.
                lonely = min(max(columns - other[uint32(height - 1 - row)], column), end)
                paired[at, uint32(column)] += 1
                paired[at, uint32(lonely)] -= 1
                alone[at, uint32(lonely)] += 1
                alone[at, uint32(end)] -= 1
                covered[at] = column
                row += 1
