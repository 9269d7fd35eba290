"""Outages of group schemes. A random pick from a group is distributed like any member.

One pass over a cloud serves a whole map: it sums the points between neighbouring thresholds, and
a group is a corner of that table. Each role's clouds are focused on its group.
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


def points_for(source: CloudSource, role: int, designs: GroupThresholds) -> NDArray:
    """The points of a scramble that each design needs for this role's group."""
    users, size = source.users, len(designs.distance)
    if source.rough:
        return np.full(size, max(2 * ROUGH_POINTS, point_range(users.scene)[0]))
    pilot = _Tally(source, role, designs, np.full(size, PILOT_POINTS), cells=1)
    found = [masses for (masses,) in _scan([pilot], probing(source.survey.probes, 2))]
    member, failing = (nudged(np.array(each))[:, 0] for each in zip(*found, strict=True))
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


class _Tally:
    """One role's groups, for the designs that one source serves with so many points each."""

    def __init__(
        self,
        source: CloudSource,
        role: int,
        designs: GroupThresholds,
        points: NDArray,
        cells: int,
    ) -> None:
        self.source, self.role, self.points = source, role, points
        distance_m, off_axis = group_limits(source.users, *designs)
        if source.users.angle == "none":  # Every point then has 0, which both groups must take.
            off_axis = np.full(len(off_axis), 1.0 if role == STRONG else -1.0)
        distances, self._near = np.unique(distance_m, return_inverse=True)
        angles, self._narrow = np.unique(off_axis, return_inverse=True)
        self._by_distance, self._by_angle = Bins(distances), Bins(np.append(angles, 1e29))
        self._shape = cells, len(distances) + 1, len(angles) + 2  # The last bin is out of view.
        # A strong group is the bins up to its thresholds, and a weak group those after them.
        self._held = np.s_[:, :-1, :-2] if role == STRONG else np.s_[:, :0:-1, -2:0:-1]
        if role == WEAK:
            self._near, self._narrow = -1 - self._near, -1 - self._narrow

    def kinds(self, cloud: Cloud) -> NDArray:
        """Each point's bin in the table by [cell, distance, angle]."""
        cells, distances, angles = self._shape
        kind = self._by_distance.index(cloud.distance_m) * np.int32(angles)
        kind += self._by_angle.index(cloud.off_axis)
        return kind + cloud.cell * np.int32(distances * angles) if cells > 1 else kind

    def masses(
        self, requirements: Requirements, weight: NDArray, prepared: NDArray, kind: NDArray
    ) -> tuple[NDArray, NDArray]:
        """P(a user is in the group) by [cell, design], and that it also fails, in one scramble."""
        member = np.empty((self._shape[0], len(self.points)))
        failing = np.empty(member.shape + requirements.thresholds[:, self.role].shape)
        counts = np.zeros(self._shape)
        counts[self._held] = 1
        for count in np.unique(self.points).tolist():
            factor, own, row = counts.ravel() / count, self.points == count, np.arange(counts.size)
            counted = Counted(weight[:count], kind[:count], factor, row, len(row))
            part, whole = requirements.failing(prepared[..., :count], counted, self.role, EVERY_WAY)
            member[:, own], failing[:, own] = self._corners(whole, own), self._corners(part, own)
        return member, failing

    def _corners(self, table: NDArray, own: NDArray) -> NDArray:
        table = table.reshape(self._shape + table.shape[1:])[self._held]
        return table.cumsum(axis=1).cumsum(axis=2)[:, self._near[own], self._narrow[own]]


def _scan(
    tallies: list[_Tally], requirements: Requirements
) -> Iterator[list[tuple[NDArray, NDArray]]]:
    """For each scramble, the `masses` of tallies whose sources have the same points."""

    def read(cloud: Cloud) -> PointArrays:
        return cloud.weight, requirements.prepare(cloud), *(each.kinds(cloud) for each in tallies)

    count = max(int(each.points.max()) for each in tallies)
    for weight, prepared, *kinds in tallies[0].source.scan(count, read):
        yield [
            tally.masses(requirements, weight, prepared, kind)
            for tally, kind in zip(tallies, kinds, strict=True)
        ]


class _Group(NamedTuple):
    """One role's group. The leading axis of the first two is that of `nudged`."""

    member: NDArray  # P(a user is in it), by […, cell, design].
    failing: NDArray  # P(a member fails), by […, cell, design, case, way].
    unseen: NDArray  # As `CloudSource.unseen`, by [design].


def _groups(
    users: Users,
    designs: GroupThresholds,
    requirements: Requirements,
    rough: bool,
    advance: Advance,
) -> list[_Group]:
    """The weak and the strong group. Sources that are focused alike share one pass."""
    member = np.zeros((2, 1 if rough else SCRAMBLES, users.cells, len(designs.distance)))
    failing = np.zeros(member.shape + requirements.thresholds[:, WEAK].shape)
    unseen, passes = np.zeros((2, member.shape[-1])), dict[bytes, dict[_Tally, NDArray]]()
    for role in (WEAK, STRONG):
        for source, own in group_sources(users, role, designs, rough):
            points = points_for(source, role, designs.part(own))
            tally = _Tally(source, role, designs.part(own), points, users.cells)
            passes.setdefault(source.survey.density.tobytes(), {})[tally] = own
            unseen[role, own] = source.unseen(points)
            advance(0)
    for served in passes.values():
        for scramble, found in enumerate(_scan(list(served), requirements)):
            for (tally, own), masses in zip(served.items(), found, strict=True):
                at = tally.role, scramble
                member[at][:, own], failing[at][:, own] = masses
            advance(1 / member.shape[1] / len(passes))
    advance(0 if passes else 1)

    def group(role: int) -> _Group:
        inside = nudged(member[role])
        given = divided(nudged(failing[role]), inside[..., None, None])
        return _Group(inside, np.clip(given, 0, 1), unseen[role])

    return [group(WEAK), group(STRONG)]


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
        share = portion(advance, len(part.distance) / total)
        groups = _groups(users, part, requirements, rough, share)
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
