"""Outages of group schemes. A random pick from a group is distributed like any member.

One pass over a cloud serves a whole map: it sums the points between neighbouring thresholds, and
a group is a corner of that table. Each role has clouds of its own, focused on its group.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Question, portion
from vlcnoma.solvers.cubature.cloud import Cloud
from vlcnoma.solvers.cubature.cloud_source import (
    EVERYONE,
    REACHES,
    ROUGH_REACHES,
    STRONG,
    WEAK,
    CloudSource,
    PointArrays,
    Region,
    group_limits,
)
from vlcnoma.solvers.cubature.effort import (
    MOST_ENTRIES,
    PILOT_POINTS,
    ROUGH_POINTS,
    SCRAMBLES,
    point_range,
    points_needed,
)
from vlcnoma.solvers.cubature.estimate import (
    Estimate,
    blank_answer,
    divided,
    in_turn,
    nudged,
)
from vlcnoma.solvers.cubature.gain_bounds import least_gain, most_gain
from vlcnoma.solvers.cubature.histograms import Bins
from vlcnoma.solvers.cubature.poses import Users
from vlcnoma.solvers.cubature.requirements import EVERY_WAY, Counted, Requirements, probing
from vlcnoma.solvers.quadrature.groups import occupancy


class GroupThresholds(NamedTuple):
    """Shares by [design]."""

    distance: NDArray
    angle: NDArray

    def part(self, which: slice | NDArray) -> "GroupThresholds":
        return GroupThresholds(self.distance[which], self.angle[which])


def threshold_pairs(users: Users, question: Question) -> GroupThresholds:
    angles = np.ones(1) if users.angle == "none" else question.angle_thresholds
    distances = question.distance_thresholds
    return GroupThresholds(np.repeat(distances, len(angles)), np.tile(angles, len(distances)))


def never_filled(users: Users, role: int, designs: GroupThresholds) -> NDArray:
    """The designs whose group is certainly empty. Noise moves reports onto and past the ends."""
    scene, angled = users.scene, users.angle != "none"
    exact, distribution = scene.distance_noise_m == 0, scene.distance
    low, high = (0, np.inf) if scene.room else (distribution.low, distribution.high)
    distance_m = scene.threshold_m(designs.distance)
    if role == WEAK:
        return ((distance_m >= high) & exact) | ((designs.angle == 1) & angled)
    atom_at_low = sum(value == low for value, _ in distribution.knots) > 1
    smooth = exact and not atom_at_low
    # In the paper's plane, nobody is within an angle of 0, as in the simulation.
    no_angle = (designs.angle == 0) & angled & (smooth or scene.geometry == "plane")
    return ((distance_m <= low) & smooth) | no_angle


def group_sources(
    users: Users, role: int, designs: GroupThresholds, rough: bool
) -> Iterator[tuple[CloudSource, NDArray]]:
    """Each source that the role's groups need, and the designs that it serves."""
    reaches = np.array((ROUGH_REACHES if rough else REACHES)[role])
    spans = np.array(designs) if role == STRONG else 1 - np.array(designs)
    if users.angle == "none":
        spans[1] = 1
    narrowest = (reaches[:, None, None] >= spans).sum(axis=0) - 1
    codes = narrowest[0] * len(reaches) + narrowest[1]
    codes[never_filled(users, role, designs)] = -1
    for code in np.unique(codes[codes >= 0]).tolist():
        region = Region(role, *reaches[list(divmod(code, len(reaches)))].tolist())
        yield CloudSource(users, region if code else EVERYONE, rough), np.flatnonzero(codes == code)


def points_for(
    source: CloudSource, role: int, designs: GroupThresholds, advance: Advance
) -> NDArray:
    """The points of a scramble that each design needs for this role's group."""
    users, size = source.users, len(designs.distance)
    if source.rough:
        return np.full(size, max(2 * ROUGH_POINTS, point_range(users.scene)[0]))
    requirements, pilot = probing(source.survey.probes, 2), np.full(size, PILOT_POINTS)
    found = _masses(source, role, designs, requirements, pilot, portion(advance, 0), by_cell=False)
    member, failing = (nudged(each)[:, 0] for each in found)
    chances = np.concatenate(
        [
            divided(failing[..., 0], member[..., None]),
            (1 - np.clip(member[..., None], 0, 1) / users.cells) ** users.scene.users,
        ],
        axis=-1,
    )
    spread = np.sqrt(in_turn((chances[1:] - chances[0]) ** 2)).max(axis=-1)
    floor = source.unseen(PILOT_POINTS) / np.maximum(member[0], 1e-30)
    return points_needed(point_range(users.scene), users.dimensions, spread, floor)


def _masses(
    source: CloudSource,
    role: int,
    designs: GroupThresholds,
    requirements: Requirements,
    points: NDArray,
    advance: Advance,
    by_cell: bool = True,
) -> tuple[NDArray, NDArray]:
    """P(a user is in the group) by [scramble, cell, design], and that it also fails."""
    users = source.users
    cells = users.cells if by_cell else 1
    distance_m, off_axis = group_limits(users, *designs)
    if users.angle == "none":  # Every point then has 0, which both groups must take.
        off_axis = np.full(len(off_axis), 1.0 if role == STRONG else -1.0)
    distances, near = np.unique(distance_m, return_inverse=True)
    angles, narrow = np.unique(off_axis, return_inverse=True)
    by_distance, by_angle = Bins(distances), Bins(np.append(angles, 1e29))
    shape = cells, len(distances) + 1, len(angles) + 2  # The last bin is out of view.
    # A strong group is the bins up to its thresholds, and a weak group those after them.
    held = np.s_[:, :-1, :-2] if role == STRONG else np.s_[:, :0:-1, -2:0:-1]
    if role == WEAK:
        near, narrow = len(distances) - 1 - near, len(angles) - 1 - narrow
    counts, row = np.zeros(shape), np.arange(np.prod(shape))
    counts[held] = 1

    def corners(table: NDArray, own: NDArray) -> NDArray:
        table = table.reshape(shape + table.shape[1:])[held]
        return table.cumsum(axis=1).cumsum(axis=2)[:, near[own], narrow[own]]

    member = np.empty((source.scrambles, cells, len(points)))
    failing = np.empty(member.shape + requirements.thresholds[:, role].shape)

    def read(cloud: Cloud) -> PointArrays:
        kind = by_distance.index(cloud.distance_m) * np.int32(shape[2]) + by_angle.index(
            cloud.off_axis
        )
        if cells > 1:
            kind += cloud.cell * np.int32(shape[1] * shape[2])
        return cloud.weight, kind, requirements.prepare(cloud)

    for scramble, (weight, kind, prepared) in enumerate(source.scan(int(points.max()), read)):
        for count in np.unique(points).tolist():
            factor, own = counts.ravel() / count, points == count
            counted = Counted(weight[:count], kind[:count], factor, row, len(row))
            part, whole = requirements.failing(prepared[..., :count], counted, role, EVERY_WAY)
            member[scramble][:, own] = corners(whole, own)
            failing[scramble][:, own] = corners(part, own)
        advance(1 / source.scrambles)
    return member, failing


class _Group(NamedTuple):
    """One role's group. The leading axis of the first two is that of `nudged`."""

    member: NDArray  # P(a user is in it), by […, cell, design].
    failing: NDArray  # P(a member fails), by […, cell, design, case, way].
    unseen: NDArray  # As `CloudSource.unseen`, by [design].


def _group(
    users: Users,
    role: int,
    designs: GroupThresholds,
    requirements: Requirements,
    rough: bool,
    advance: Advance,
) -> _Group:
    member = np.zeros((1 if rough else SCRAMBLES, users.cells, len(designs.distance)))
    failing = np.zeros(member.shape + requirements.thresholds[:, role].shape)
    unseen, sources = np.zeros(member.shape[-1]), list(group_sources(users, role, designs, rough))
    for source, own in sources:
        points = points_for(source, role, designs.part(own), advance)
        share = portion(advance, 1 / len(sources))
        found = _masses(source, role, designs.part(own), requirements, points, share)
        member[:, :, own], failing[:, :, own], unseen[own] = *found, source.unseen(points)
    advance(0 if sources else 1)
    member = nudged(member)
    return _Group(member, np.clip(divided(nudged(failing), member[..., None, None]), 0, 1), unseen)


def filled(member: NDArray, users: int) -> tuple[NDArray, NDArray]:
    """P(both groups have a user) by […], and P(only this one has) by […, role]."""
    both, lonely = occupancy(member.reshape(-1, 2), users)
    return both.reshape(member.shape[:-1]), lonely.reshape(member.shape)


def gain_limits(users: Users, designs: GroupThresholds) -> tuple[list[NDArray], list[NDArray]]:
    """The least and the most ln g by [design], of the weak and the strong group."""
    scene, distance_m = users.scene, users.scene.threshold_m(designs.distance)
    least = least_gain(users, distance_m + np.inf)
    within = least_gain(users, distance_m, designs.angle * scene.half_fov_deg)
    beyond = 0 * distance_m if scene.distance_noise_m or scene.room else distance_m
    return [least, within], [most_gain(scene, beyond), most_gain(scene, 0 * distance_m)]


def solve_groups(
    users: Users,
    designs: GroupThresholds,
    requirements: Requirements,
    rough: bool,
    advance: Advance,
) -> dict[str, Estimate]:
    total = len(designs.distance)
    out = blank_answer(total, requirements.thresholds.shape, 1 if rough else SCRAMBLES)
    most = MOST_ENTRIES * (SCRAMBLES // 2 if rough else 1)
    size = max(most // (users.cells * requirements.thresholds[:, 0].size), 1)
    for start in range(0, total, size):
        own = slice(start, start + size)
        part = designs.part(own)
        share = portion(advance, len(part.distance) / total / 2)
        groups = [_group(users, role, part, requirements, rough, share) for role in (WEAK, STRONG)]
        _combine(users, part, requirements, groups, out, own)
    return out


def _combine(
    users: Users,
    designs: GroupThresholds,
    requirements: Requirements,
    groups: list[_Group],
    out: dict[str, Estimate],
    own: slice,
) -> None:
    """Mix the cells, each by how often it fills both groups, or only one."""

    def over_cells(terms: NDArray) -> NDArray:
        return in_turn(terms.swapaxes(0, 1))

    member = np.stack([group.member for group in groups], axis=-1)
    both, lonely = filled(member, users.scene.users)
    unseen = np.stack([group.unseen for group in groups], axis=-1)
    more_both, more_lonely = filled(member[:1] + unseen / users.cells, users.scene.users)
    scheduled, most = over_cells(both), most_gain(users.scene)
    floor = np.abs(over_cells(more_both)[0] - scheduled[0]) / users.cells
    out["scheduled"].put((own,), scheduled / users.cells, floor)
    for role, (group, least) in enumerate(zip(groups, gain_limits(users, designs)[0], strict=True)):
        doubt, at = requirements.in_doubt(role, least, most), (own, slice(None), role)
        floor = np.minimum(divided(group.unseen, in_turn(group.member[0])), 0.5)[:, None]
        failing = over_cells(group.failing[..., :-1] * both[..., None, None])
        outage = failing / np.where(scheduled > 0, scheduled, np.nan)[..., None, None]
        out["outage"].put(at, outage, floor[..., None] * doubt[..., :-1])
        served = over_cells((1 - group.failing[..., -1]) * lonely[..., role, None])
        alone, more = (over_cells(each)[0, :, role, None] for each in (lonely, more_lonely))
        floor = np.abs(more - alone) * (requirements.thresholds[:, role, -1] < most) + (
            alone * floor * doubt[..., -1]
        )
        out["alone"].put(at, served / users.cells, floor / users.cells)
