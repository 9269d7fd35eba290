"""The first question for ranked schemes.

Each point is weighted by the chance that its report holds the rank: the growth of Φ
(`order_statistics`) over its class of keys. Where the key is the gain itself, the outage is just Φ
at the share of eligible users who fail. In `cells`, the cells are mixed by how often each fills the
rank.
"""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, portion, users_needed
from vlcnoma.solvers.cubature.cloud import Cloud
from vlcnoma.solvers.cubature.cloud_source import CloudSource, PointArrays, key_classes
from vlcnoma.solvers.cubature.effort import PILOT_POINTS, ROUGH_POINTS, point_range, points_needed
from vlcnoma.solvers.cubature.estimate import (
    ROUNDING,
    Estimate,
    blank_answer,
    divided,
    in_turn,
    nudged,
)
from vlcnoma.solvers.cubature.gain_bounds import least_gain, most_gain
from vlcnoma.solvers.cubature.histograms import mass_by
from vlcnoma.solvers.cubature.order_statistics import (
    NEVER,
    Window,
    class_factors,
    log_counts,
    rank_cdf,
    windows,
)
from vlcnoma.solvers.cubature.requirements import (
    ALONE,
    EVERY_WAY,
    SHARED,
    Counted,
    Requirements,
    probing,
)

REACH = 5  # Standard errors, over which the bend of Φ is allowed for.


class _Query(NamedTuple):
    """One role's requirements in one window, which several designs may share."""

    role: int
    alone: bool
    window: Window
    designs: NDArray

    @property
    def ways(self) -> slice:
        return ALONE if self.alone else SHARED


class _Found(NamedTuple):
    """The leading axis of the first two is that of `nudged`."""

    chance: NDArray  # Of the window.
    failing: NDArray  # Given the window, by […, case, way]; NaN if it never occurs.
    floor: NDArray | float  # Of `failing`.


def points_for(source: CloudSource, ranks: NDArray, advance: Advance) -> NDArray:
    """The points of a scramble that each design needs."""
    scene = source.users.scene
    if source.rough:
        return np.full(len(ranks), max(ROUGH_POINTS // 2, point_range(scene)[0]))
    requirements = probing(source.survey.probes, ranks.shape[1])
    pilot = _solve(source, ranks, requirements, PILOT_POINTS, portion(advance, 0)).values()
    spread = np.max([each.spread.reshape(len(ranks), -1).max(axis=1) for each in pilot], axis=0)
    floor = np.max([each.floor.reshape(len(ranks), -1).max(axis=1) for each in pilot], axis=0)
    return points_needed(point_range(scene, True), source.users.dimensions, spread, floor)


def solve_ranked(
    source: CloudSource, ranks: NDArray, requirements: Requirements, advance: Advance
) -> dict[str, Estimate]:
    points = points_for(source, ranks, advance)
    out = blank_answer(len(ranks), requirements.thresholds.shape, source.scrambles)
    counts = np.unique(points)
    for count in counts.tolist():
        own = points == count
        found = _solve(
            source, ranks[own], requirements, count, portion(advance, count / counts.sum())
        )
        for name, part in found.items():
            out[name].value[own], out[name].floor[own] = part.value, part.floor
            out[name].shifts[:, own] = part.shifts
    return out


def _queries(ranks: NDArray, users: int) -> Iterator[_Query]:
    for alone, table in zip((False, True), windows(ranks, users), strict=True):
        for role in range(ranks.shape[1]):
            designs: dict[Window, list[int]] = {}
            for design, window in enumerate(table[:, role].tolist()):
                designs.setdefault(Window(*window), []).append(design)
            for window, own in designs.items():
                if window.fewest < window.beyond:
                    yield _Query(role, alone, window, np.array(own))


def _solve(
    source: CloudSource, ranks: NDArray, requirements: Requirements, count: int, advance: Advance
) -> dict[str, Estimate]:
    users, out = (
        source.users,
        blank_answer(len(ranks), requirements.thresholds.shape, source.scrambles),
    )
    queries = list(_queries(ranks, users.scene.users))
    method = _by_gain if users.key_is_gain else _by_class
    eligible, answers = method(source, queries, requirements, count, advance)
    least, most = least_gain(users), most_gain(users.scene)
    on_edge, not_full = count_floors(source, eligible, users_needed(ranks), count)
    for query, (chance, failing, floor) in zip(queries, answers, strict=True):
        designs, doubt = (
            query.designs,
            requirements.in_doubt(query.role, least, most)[:, query.ways],
        )
        if query.alone:
            served = chance[:, None] * (1 - np.nan_to_num(failing[..., 0]))
            possible = requirements.thresholds[:, query.role, -1] < most
            floor = not_full[designs, None] * possible
            out["alone"].put((designs, slice(None), query.role), served, floor)
        else:
            rounding = ROUNDING * chance[0] * (on_edge[designs] > 0)
            out["scheduled"].put((designs,), chance, on_edge[designs] + rounding)
            out["outage"].put(
                (designs, slice(None), query.role), failing, (floor + ROUNDING) * doubt
            )
    return out


def count_floors(
    source: CloudSource, eligible: NDArray, needed: NDArray, count: int
) -> tuple[NDArray, NDArray]:
    """What unseen poses could change of the chance to be scheduled, and of the fallback.

    One of the K users has such a pose. That decides the first if the others are one short of the
    number needed, and matters to the second if they are short at all.
    """
    users = source.users
    if users.angle == "none" and users.cells == 1:  # Everyone is eligible.
        return np.zeros(len(needed)), np.zeros(len(needed))
    unseen, total = source.unseen(count) / users.cells, users.scene.users
    moved = np.concatenate([eligible + REACH * unseen, eligible - REACH * unseen])
    others = np.exp(log_counts(total - 1, moved)).reshape(2, users.cells, total)
    others = in_turn(others.max(axis=0)) * total * unseen
    return others[needed - 1], np.cumsum(others)[needed - 1]


def lit_points(requirements: Requirements, cloud: Cloud) -> PointArrays:
    return cloud.weight, np.isfinite(cloud.gain).astype(np.int32), requirements.prepare(cloud)


def _by_gain(
    source: CloudSource,
    queries: list[_Query],
    requirements: Requirements,
    count: int,
    advance: Advance,
) -> tuple[NDArray, Iterator[_Found]]:
    """The chance to be eligible, and the answers."""
    roles, tables, masses = requirements.thresholds.shape[1], [], []
    for weight, lit, prepared in source.scan(count, partial(lit_points, requirements)):
        counted = Counted(weight, lit, np.full(2, 1 / count), np.arange(2), 2)
        found = [requirements.failing(prepared, counted, role, EVERY_WAY) for role in range(roles)]
        tables.append([failing[1] for failing, _ in found])
        masses.append(found[0][1])
        advance(1 / source.scrambles)
    mass, failing = nudged(np.array(masses)), nudged(np.array(tables))
    eligible = mass[:, 1] / (mass[:, 0] + mass[:, 1])
    shares = np.clip(divided(failing, mass[:, 1, None, None, None]), 0, 1)
    counts = log_counts(source.users.scene.users, eligible)
    unseen = divided(source.unseen(count), eligible[0])

    def answer(query: _Query) -> _Found:
        advance(0)
        own = shares[:, query.role, :, query.ways]
        cdf, log_chance = rank_cdf(counts, query.window, own.reshape(len(own), -1))
        cdf = np.where(log_chance[0] > NEVER / 2, cdf, np.nan).reshape(own.shape)
        floor = 0.0 if source.rough or query.alone else _bend(counts, query.window, own, unseen)
        return _Found(np.exp(log_chance), cdf, floor)

    return eligible[:1], map(answer, queries)


def _bend(counts: NDArray, window: Window, shares: NDArray, unseen: NDArray) -> NDArray:
    """What the shifts leave out of a small outage: unseen poses, and that Φ is like a power."""
    share, spread = shares[0].ravel(), np.sqrt(in_turn((shares[1:] - shares[0]) ** 2)).ravel()
    far = REACH * (spread + unseen)
    moved = np.clip(share + np.stack([0 * far, spread, far, -spread, -far]), 0, 1)
    cdf = rank_cdf(counts[:1], window, moved.reshape(1, -1))[0].reshape(moved.shape)
    change = np.abs(cdf[1:] - cdf[0])
    return np.maximum(change[1::2] / REACH - change[::2], 0).max(axis=0).reshape(shares.shape[1:])


def _by_class(
    source: CloudSource,
    queries: list[_Query],
    requirements: Requirements,
    count: int,
    advance: Advance,
) -> tuple[NDArray, Iterator[_Found]]:
    """The same. Each scramble ranks its own points."""
    users, scrambles = source.users, source.scrambles
    eligible = np.empty((scrambles, users.cells))
    chance, occurs, steepest = np.zeros((3, len(queries), scrambles))
    failing = [
        np.zeros((scrambles, *requirements.thresholds[:, 0, query.ways].shape)) for query in queries
    ]
    bins = key_classes(users)
    size = len(bins.edges) + 1
    row = np.zeros(users.cells * size, int)

    def read(cloud: Cloud) -> PointArrays:
        kind = bins.index(cloud.key)
        if users.cells > 1:
            kind += cloud.cell * np.int32(size)
        return cloud.weight, kind, requirements.prepare(cloud)

    for scramble, (weight, kind, prepared) in enumerate(source.scan(count, read)):
        mass = mass_by(kind, weight, len(row)).reshape(-1, size)  # By [cell, class].
        reached = np.zeros_like(mass)
        np.cumsum(mass[:, 1:], axis=1, out=reached[:, 1:])
        eligible[scramble] = reached[:, -1] / (reached[:, -1] + mass[:, 0]).sum()
        counts = log_counts(users.scene.users, eligible[scramble])
        shares = divided(reached, reached[:, -1:])
        for index, query in enumerate(queries):
            advance(1 / scrambles / len(queries))
            chance[index, scramble], factor = class_factors(counts, query.window, shares, mass)
            if factor is None:
                continue
            counted = Counted(weight, kind, factor.ravel(), row, 1)
            part, whole = requirements.failing(prepared, counted, query.role, query.ways)
            failing[index][scramble], occurs[index, scramble] = part[0] / whole[0], 1
            steepest[index, scramble] = factor[mass > 1e-3].max(initial=0) * count

    def answer(index: int) -> _Found:
        seen = nudged(occurs[index])
        given = nudged(failing[index]) / np.where(seen > 0, seen, np.nan)[:, None, None]
        floor = source.unseen(count) * divided(steepest[index].mean(), seen[0])
        return _Found(nudged(chance[index]), given, min(float(floor), 0.5))

    return in_turn(eligible) / scrambles, map(answer, range(len(queries)))
