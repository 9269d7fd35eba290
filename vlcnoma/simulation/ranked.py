"""Stage 3 for ranked schemes: sort each slot's users, and count the gain found at each rank."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from vlcnoma.jit import device
from vlcnoma.model.question import Answer, Question, users_needed
from vlcnoma.simulation.bins import Bins, last_failing_bin, locate
from vlcnoma.simulation.channel import ACTUAL, NONE, Room, Users, form_gain, rows
from vlcnoma.simulation.vector import LANES, greater, lesser

_OUT = float32(-np.inf)  # The key of a user who is not eligible.


class Ranking(NamedTuple):
    """Counts by [scheme, row, bin]. A row is one rank over a run of numbers of eligible users.

    Whether a slot is scheduled or falls back depends on that number alone, so these rows serve
    every design that uses the rank.
    """

    angles: NDArray  # What each scheme reports.
    ranks: NDArray
    row: NDArray  # By [rank, eligible].
    counts: NDArray
    network: NDArray
    key: NDArray
    ordered: NDArray
    floats: NDArray
    whole: NDArray


@cache
def sorting_network(size: int) -> NDArray:
    """The comparators of Batcher's merge exchange (Knuth's Algorithm 5.2.2M)."""
    pairs: list[tuple[int, int]] = []
    top = 1 << (size - 1).bit_length() >> 1
    p = top
    while p:
        q, r, d = top, 0, p
        while d:
            pairs += [(i, i + d) for i in range(size - d) if i & p == r]
            q, r, d = q >> 1, p, q - p
        p >>= 1
    return np.array(pairs, uint32).reshape(-1, 2)


def _spans(ranks: NDArray) -> tuple[NDArray, NDArray, NDArray]:
    """By [design, role]: alone with `first` to `last` − 1 eligible, scheduled from `needed`."""
    first = np.abs(ranks)
    needed = np.broadcast_to(users_needed(ranks)[:, None], ranks.shape)
    takes_over = np.concatenate([first[:, 1:], needed[:, :1]], axis=1)
    last = np.minimum.accumulate(takes_over[:, ::-1], axis=1)[:, ::-1]
    return first, np.maximum(first, last), needed


def ranking(angles: list[int], designs: NDArray, users: int, bins: Bins) -> Ranking:
    ranks = np.unique(designs)
    starts_row = np.zeros((len(ranks), users + 1), bool)
    starts_row[:, 0] = True
    for span in _spans(designs):
        starts_row[np.searchsorted(ranks, designs), span] = True
    row = (np.cumsum(starts_row) - 1).reshape(starts_row.shape).astype(uint32)
    counts = np.zeros((len(angles), starts_row.sum(), len(bins.edges)), np.int64)
    scratch = rows(users), rows(users), rows(3), rows(2, dtype=int32)
    return Ranking(np.array(angles, int), ranks, row, counts, sorting_network(users), *scratch)


def answer(tally: Ranking, scheme: int, question: Question, bins: Bins) -> Answer:
    below = np.zeros(np.add(tally.counts.shape[1:], (1, 0)), np.int64)
    below[1:] = tally.counts[scheme].cumsum(axis=0).cumsum(axis=1)
    rank = np.searchsorted(tally.ranks, question.ranks)
    first, last, needed = (tally.row[rank, span][:, None] for span in _spans(question.ranks))
    end = tally.row[rank, -1][:, None] + 1
    fails = last_failing_bin(bins, question.levels)
    fails_alone = last_failing_bin(bins, question.alone_levels)
    alone = below[last, -1] - below[first, -1]
    return Answer(
        scheduled=(below[end, -1] - below[needed, -1])[:, 0, 0],
        outage=below[end[..., None], fails] - below[needed[..., None], fails],
        alone=alone - (below[last, fails_alone] - below[first, fails_alone]),
    )


@device
def count_ranked(
    room: Room, users: Users, tally: Ranking, bins: Bins, start: int, stop: int
) -> None:
    """Add lanes `start` to `stop` − 1 of a tile to the counts."""
    wanted, picked = tally.floats[2], tally.floats[0]
    eligible, found = tally.whole[0], tally.whole[1]
    ordered, size = tally.ordered, len(users.gain)
    for scheme in range(len(tally.angles)):
        angle, key = tally.angles[scheme], tally.key
        key_is_gain = angle == ACTUAL and not room.noisy
        if key_is_gain:
            key = users.gain
        elif angle == NONE:
            _negate(users.distance, key)
        else:
            form_gain(users.angle[angle], users.path, room.half_fov, key)
        _sort(key, tally.network, ordered, eligible)
        counts = tally.counts[scheme]
        for index in range(len(tally.ranks)):
            rank, row = tally.ranks[index], tally.row[index]
            # Users who are not eligible sort first. An unfilled rank reads any row, unused.
            for lane in range(LANES):
                place = size + rank if rank < 0 else min(size - eligible[lane] + rank, size) - 1
                wanted[lane] = ordered[uint32(place), lane]
            if not key_is_gain:
                _gain_of(wanted, key, users.gain, tally.floats)
            locate(bins, wanted if key_is_gain else picked, found)
            for lane in range(uint32(start), uint32(stop)):
                counts[row[uint32(eligible[lane])], uint32(found[lane])] += 1


@device
def _negate(values: NDArray, out: NDArray) -> None:
    for user in range(len(out)):
        source, target = values[user], out[user]
        for lane in range(LANES):
            target[lane] = -source[lane]


@device
def _sort(key: NDArray, network: NDArray, ordered: NDArray, eligible: NDArray) -> None:
    for lane in range(LANES):
        eligible[lane] = 0
    for user in range(len(key)):
        source, target = key[user], ordered[user]
        for lane in range(LANES):
            target[lane] = source[lane]
            eligible[lane] += source[lane] > _OUT
    for pair in range(len(network)):
        low, high = ordered[network[pair, 0]], ordered[network[pair, 1]]
        for lane in range(LANES):
            a, b = low[lane], high[lane]
            low[lane], high[lane] = lesser(a, b), greater(a, b)


@device
def _gain_of(wanted: NDArray, key: NDArray, gain: NDArray, out: NDArray) -> None:
    """Put in `out[0]` the true gain of the user with the wanted key.

    Users are exchangeable, so taking the first of a tie is fair. The two rows of `out` take
    turns, because a choice stored in place is compiled to slow masked stores.
    """
    for user in range(len(key) - 1, -1, -1):
        keys, gains, old, new = key[user], gain[user], out[1 - user % 2], out[user % 2]
        for lane in range(LANES):
            own, kept = gains[lane], old[lane]
            new[lane] = own if keys[lane] == wanted[lane] else kept
