"""Scheduling for ranked schemes: sort each slot's users, and find the one at each rank.

Users are exchangeable, so taking the first of a tie is as fair as a random choice.
"""

from collections.abc import Callable

import numpy as np
from numpy import int32
from numpy.typing import NDArray

from vlcnoma.model.question import Answer, Question, users_needed
from vlcnoma.model.schemes import Angle
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import Variable, count, lane_numbers, lesser, where
from vlcnoma.solvers.engine.program import Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.plain.picking import NOBODY, SCHEDULED
from vlcnoma.solvers.simulation.bins import Bins, Kinds, histograms_by_kind
from vlcnoma.solvers.simulation.choices import Choices
from vlcnoma.solvers.simulation.geometry.base import Geometry
from vlcnoma.solvers.simulation.sorting import Sorted, sort_keys


def _spans(ranks: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """By [design, role]: alone with `first` to `last` − 1 eligible, scheduled from `needed`."""
    first = np.abs(ranks)
    needed = np.broadcast_to(users_needed(ranks)[:, None], ranks.shape)
    takes_over = np.concatenate([first[:, 1:], needed[:, :1]], axis=1)
    last = np.minimum.accumulate(takes_over[:, ::-1], axis=1)[:, ::-1]
    return first, np.maximum(first, last), needed


def count_ranked(
    geometry: Geometry, angle: Angle, question: Question, bins: Bins
) -> Callable[[], Answer]:
    """Add the steps that count one scheme, and return what reads its answer after the run.

    A histogram is kept for each *kind*: one rank, over a run of numbers of eligible users. Whether
    a slot is scheduled or falls back depends on that number alone, so kinds serve every design.
    """
    program, ranks = geometry.program, np.unique(question.ranks)
    rank, spans = np.searchsorted(ranks, question.ranks), _spans(question.ranks)
    starts_kind = np.zeros((len(ranks), geometry.users + 1), bool)
    starts_kind[:, 0] = True
    for span in spans:
        starts_kind[rank, span] = True
    kind = (np.cumsum(starts_kind) - 1).reshape(starts_kind.shape).astype(int32)

    keys = geometry.keys(angle)
    ordered = sort_keys(program, keys)
    wanted = _keys_at(program, ordered, ranks)

    def pick(*arrays: NDArray) -> tuple[NDArray, ...]:
        if arrays[0] is keys:
            return (wanted,)
        picked = tuple(rows(len(ranks), dtype=each.dtype) for each in arrays)
        program.add(_first_with_key, wanted, keys, arrays, picked)
        return picked

    # A rank's first kind is that of slots with too few users to fill it, and is never read.
    kinds = Kinds(rows(len(ranks), dtype=int32), kind[:, 0] + 1, kind[:, -1] + 1)
    program.add(_find_kinds, ordered.eligible, starts_kind.nonzero()[1].astype(int32), kinds)
    counts = histograms_by_kind(program, bins, geometry.picked_gains(angle, pick), kinds)

    def answer() -> Answer:
        below = np.zeros(np.add(counts.shape, (1, 0)), np.int64)
        below[1:] = counts.cumsum(axis=0).cumsum(axis=1)
        first, last, needed = (kind[rank, span][:, None] for span in spans)
        end = kind[rank, -1][:, None] + 1
        fails, fails_alone = map(
            bins.last_failing, (question.thresholds, question.alone_thresholds)
        )
        alone = below[last, -1] - below[first, -1]
        return Answer(
            scheduled=(below[end, -1] - below[needed, -1])[:, 0, 0],
            outage=below[end[..., None], fails] - below[needed[..., None], fails],
            alone=alone - (below[last, fails_alone] - below[first, fails_alone]),
        )

    return answer


def choose_ranked(geometry: Geometry, angle: Angle, designs: NDArray) -> Choices:
    """Who fills each role, for ranks by [design, role]."""
    program, keys, ranks = geometry.program, geometry.keys(angle), np.unique(designs)
    first, last, needed = (span[..., None] for span in _spans(designs))
    eligible = np.arange(geometry.users + 1)
    alone = (first <= eligible) & (eligible < last)  # By [design, role, number eligible].
    served = np.where(alone.any(axis=1), alone.argmax(axis=1), NOBODY)
    served = np.where(eligible >= needed[:, 0], SCHEDULED, served).astype(int32)

    ordered = sort_keys(program, keys)
    choices = Choices(rows(*designs.shape, dtype=int32), rows(len(designs), dtype=int32))
    program.add(_look_up, np.ascontiguousarray(served), ordered.eligible, choices.served)
    rank = np.ascontiguousarray(np.searchsorted(ranks, designs))
    program.add(_find_users, _keys_at(program, ordered, ranks), rank, keys, choices)
    return choices


def _keys_at(program: Program, ordered: Sorted, ranks: NDArray) -> NDArray:
    wanted = rows(len(ranks))
    program.add(_read_ranks, ordered, ranks.astype(int32), wanted)
    return wanted


@Step
def _read_ranks(ordered: Sorted, ranks: NDArray, out: NDArray) -> None:
    """A rank that is not filled reads some key, which nothing uses."""
    size = rows_in(ordered.keys)
    for index in count(rows_in(ranks)):
        rank = ranks[index].astype(np.int64)
        from_below = lesser(size + rank - 1 - ordered.eligible[0], size - 1)
        out[index] = ordered.keys[where(rank < 0, size + rank, from_below), lane_numbers()]


@Step
def _find_kinds(eligible: NDArray, starts: NDArray, out: Kinds) -> None:
    """`starts` has the fewest eligible users of each kind."""
    for rank in count(rows_in(out.of)):
        found = Variable(out.first[rank] - 1)
        for kind in count(out.stop[rank], out.first[rank]):
            found.set(kind, only=eligible[0] >= starts[kind])
        out.of[rank] = found


@Step
def _look_up(table: NDArray, eligible: NDArray, out: NDArray) -> None:
    for row in count(rows_in(out)):
        out[row] = table[row, eligible[0]]


@Step
def _first_with_key(
    wanted: NDArray, keys: NDArray, arrays: tuple[NDArray, ...], out: tuple[NDArray, ...]
) -> None:
    """The values of the first user with each wanted key."""
    last = rows_in(keys) - 1
    for rank in count(rows_in(wanted)):
        key, found = wanted[rank], [Variable(0, each.dtype) for each in arrays]
        for back in count(last + 1):
            for value, each in zip(found, arrays, strict=True):
                value.set(each[last - back], only=keys[last - back] == key)
        for value, each in zip(found, out, strict=True):
            each[rank] = value


@Step
def _find_users(wanted: NDArray, rank: NDArray, keys: NDArray, out: Choices) -> None:
    """The first user with each role's key. Roles whose keys tie take one user after another."""
    last = rows_in(keys) - 1
    for design in count(rows_in(rank)):
        scheduled = out.served[design] == SCHEDULED
        user, key_before = Variable(0, int32), Variable(-np.inf)
        for role in count(rank.shape[1]):
            key = wanted[rank[design, role]]
            taken = where(scheduled & (key == key_before), user, -1)
            for back in count(last + 1):
                user.set(last - back, only=(keys[last - back] == key) & (taken < last - back))
            out.user[design, role] = user
            key_before.set(key)
