"""Scheduling for group schemes: find each group's first member.

Users are exchangeable, so the first member is a fair random pick. A few threshold pairs are
scanned one by one, and more are left to `group_map.py`.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy import int32
from numpy.typing import NDArray

from vlcnoma.model.question import Answer, Question
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import Variable, count, where
from vlcnoma.solvers.engine.program import constant_rows, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.plain.picking import NOBODY, SCHEDULED
from vlcnoma.solvers.simulation.bins import Bins, Kinds, histograms_by_kind
from vlcnoma.solvers.simulation.choices import (
    STRONG,
    WEAK,
    Choices,
)
from vlcnoma.solvers.simulation.geometry.base import ANY_ANGLE, Cuts, Geometry, Reports
from vlcnoma.solvers.simulation.group_map import count_map
from vlcnoma.solvers.simulation.shortcuts import MAP_FROM

_ABSENT, _PAIRED, _ALONE = range(3)  # A group has no member; both groups have; only this one has.
_EMPTY = np.inf  # In place of a member's value, where a group has none.


class Bands(NamedTuple):
    """The groups of each design, by [design]. Strong users are near, and weak ones are not."""

    near: NDArray  # The largest distance that is near.
    strong_to: NDArray  # The largest angle of a strong user.
    weak_above: NDArray
    weak_to: int32


def _cuts(geometry: Geometry, angle: Angle, question: Question) -> Cuts:
    cuts = geometry.cuts(question.distance_thresholds, question.angle_thresholds)
    return Cuts(cuts.distances, np.array([ANY_ANGLE]), ANY_ANGLE) if angle == "none" else cuts


def _bands(cuts: Cuts, angle: Angle, designs: slice = slice(None)) -> Bands:
    """For pairs of cuts, distance first. If no angle is reported, both groups take any."""
    pairs = np.meshgrid(cuts.distances, cuts.angles, indexing="ij")
    near, aimed = (each.ravel()[designs] for each in pairs)
    return Bands(near, aimed, np.full_like(aimed, -1) if angle == "none" else aimed, cuts.widest)


def count_groups(
    geometry: Geometry, angle: Angle, question: Question, bins: Bins
) -> Callable[[], Answer]:
    """Add the steps that count one scheme, and return what reads its answer after the run."""
    asked = _cuts(geometry, angle, question)
    cuts = Cuts(np.unique(asked.distances), np.unique(asked.angles), asked.widest)
    if len(cuts.distances) * len(cuts.angles) >= MAP_FROM:
        reports, gains = geometry.reports(angle), geometry.received(angle).gain
        read = count_map(geometry.program, reports, angle == "none", cuts, gains, bins)
    else:
        read = _count_pairs(geometry, angle, cuts, bins)

    def answer() -> Answer:
        column = np.searchsorted(cuts.distances, asked.distances)
        row = np.searchsorted(cuts.angles, asked.angles)
        below = read()[column[:, None], row].reshape(-1, 2, 2, len(bins.edges))
        below.cumsum(axis=-1, out=below)
        paired, alone, roles = below[:, :, 0], below[:, :, 1], np.arange(2)
        fails, fails_alone = map(
            bins.last_failing, (question.thresholds, question.alone_thresholds)
        )
        return Answer(
            scheduled=paired[:, STRONG, -1].copy(),
            outage=paired[:, roles[:, None], fails],
            alone=alone[:, None, :, -1] - alone[:, roles, fails_alone],
        )

    return answer


def _count_pairs(geometry: Geometry, angle: Angle, cuts: Cuts, bins: Bins) -> Callable[[], NDArray]:
    """As `count_map`."""
    bands = _bands(cuts, angle)
    first = 3 * np.arange(2 * len(bands.near))
    kinds = rows(len(first), dtype=int32)

    def pick(*arrays: NDArray) -> tuple[NDArray, ...]:
        members = _members(geometry, angle, bands, *arrays)
        geometry.program.add(_classify_members, members[0], kinds)
        return members

    gains = geometry.picked_gains(angle, pick)
    counts = histograms_by_kind(
        geometry.program, bins, gains, Kinds(kinds, first + _PAIRED, first + _ALONE + 1)
    )
    return lambda: counts.reshape(len(cuts.distances), len(cuts.angles), 2, 3, -1)[..., _PAIRED:, :]


def choose_groups(geometry: Geometry, angle: Angle, question: Question, designs: slice) -> Choices:
    """Who fills each role, for some of the question's designs."""
    bands = _bands(_cuts(geometry, angle, question), angle, designs)
    (members,) = _members(geometry, angle, bands, constant_rows(np.arange(geometry.users)))
    choices = Choices(rows(len(bands.near), 2, dtype=int32), rows(len(bands.near), dtype=int32))
    geometry.program.add(_serve_members, members, choices)
    return choices


def _members(
    geometry: Geometry, angle: Angle, bands: Bands, *arrays: NDArray
) -> tuple[NDArray, ...]:
    """The values of each group's first member, by [2·design + role, lane]."""
    members = tuple(rows(2 * len(bands.near), dtype=each.dtype) for each in arrays)
    geometry.program.add(_first_members, geometry.reports(angle), bands, arrays, members)
    return members


@Step
def _first_members(
    reports: Reports, bands: Bands, arrays: tuple[NDArray, ...], out: tuple[NDArray, ...]
) -> None:
    """The first of the arrays is of floats, and gives _EMPTY for a group without a member."""
    last = rows_in(reports.angle) - 1
    for design in count(rows_in(bands.near)):
        cut, aimed, above = (each[design] for each in bands[:3])
        found = [
            [Variable(0 if index else _EMPTY, each.dtype) for _ in (WEAK, STRONG)]
            for index, each in enumerate(arrays)
        ]
        for back in count(last + 1):
            user = last - back
            near, angle = reports.distance[user] <= cut, reports.angle[user]
            is_weak = ~near & (angle > above) & (angle <= bands.weak_to)
            for (weak, strong), values in zip(found, arrays, strict=True):
                weak.set(values[user], only=is_weak)
                strong.set(values[user], only=near & (angle <= aimed))
        for (weak, strong), members in zip(found, out, strict=True):
            members[2 * design + WEAK], members[2 * design + STRONG] = weak, strong


@Step
def _classify_members(members: NDArray, out: NDArray) -> None:
    """The number of each member's histogram: 3·row + _ABSENT, _PAIRED or _ALONE."""
    for row in count(rows_in(members)):
        state = where(members[row ^ 1] == _EMPTY, int32(_ALONE), int32(_PAIRED))
        out[row] = where(members[row] == _EMPTY, _ABSENT, state) + 3 * row


@Step
def _serve_members(members: NDArray, out: Choices) -> None:
    for design in count(rows_in(out.served)):
        weak, strong = (members[2 * design + role] != _EMPTY for role in (WEAK, STRONG))
        with_strong = where(weak, int32(SCHEDULED), int32(STRONG))
        out.served[design] = where(strong, with_strong, where(weak, int32(WEAK), int32(NOBODY)))
        for role, filled in ((WEAK, weak), (STRONG, strong)):
            out.user[design, role] = where(filled, members[2 * design + role], 0).astype(int32)
