"""Stage 3 for ranked schemes: sort each slot's users, and count the gain found at each rank."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from vlcnoma.jit import device, inline
from vlcnoma.model.question import Answer, Question, users_needed
from vlcnoma.solvers.simulation.bins import Bins, bin_of, find_cells, last_failing_bin
from vlcnoma.solvers.simulation.channel import ACTUAL, NONE, Room, Users, form_gain, rows
from vlcnoma.solvers.simulation.vector import LANES, greater, lesser

_BLOCK = 4 * LANES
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
    blocks = -(-users // 4)
    scratch = rows(users), rows(blocks, 4).ravel(), rows(3), rows(2, dtype=int32)
    return Ranking(np.array(angles, int), ranks, row, counts, sorting_network(blocks), *scratch)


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
    eligible, cells = tally.whole[0], tally.whole[1]
    ordered, size = tally.ordered, len(tally.ordered) // LANES
    for scheme in range(len(tally.angles)):
        angle, key = tally.angles[scheme], tally.key
        key_is_gain = angle == ACTUAL and not room.noisy
        if key_is_gain:
            key = users.gain
        elif angle == NONE:
            _negate(users.distance, key)
        else:
            for user in range(len(key)):
                form_gain(users.angle[angle, user], users.path[user], room.half_fov, key[user])
        _sort(key, tally.network, ordered, eligible)
        counts = tally.counts[scheme]
        for index in range(len(tally.ranks)):
            rank, row = tally.ranks[index], tally.row[index]
            # Users who are not eligible sort first. An unfilled rank reads any row, unused.
            if rank < 0 or angle == NONE:
                place = size + rank if rank < 0 else size - len(key) + rank - 1
                wanted = ordered[place * LANES :]
            else:
                wanted, first = tally.floats[2], int32(size + rank - 1)
                for lane in range(LANES):
                    place = min(int32(first - eligible[lane]), int32(size - 1))
                    cells[lane] = place * LANES + lane
                for lane in range(LANES):
                    wanted[lane] = ordered[uint32(cells[lane])]
            if not key_is_gain:
                _gain_of(wanted, key, users.gain, tally.floats)
            gains = wanted if key_is_gain else tally.floats[0]
            find_cells(bins, gains, cells)
            for lane in range(uint32(start), uint32(stop)):
                counts[row[uint32(eligible[lane])], bin_of(bins, gains[lane], cells[lane])] += 1


@device
def _negate(values: NDArray, out: NDArray) -> None:
    for user in range(len(out)):
        source, target = values[user], out[user]
        for lane in range(LANES):
            target[lane] = -source[lane]


@inline
def _pair(a: Any, b: Any) -> tuple:
    return lesser(a, b), greater(a, b)


@inline
def _merge_pairs(a: Any, b: Any, c: Any, d: Any) -> tuple:
    """Four values in order, given a ≤ b and c ≤ d."""
    (a, c), (b, d) = _pair(a, c), _pair(b, d)
    b, c = _pair(b, c)
    return a, b, c, d


@inline
def _column(block: NDArray, lane: int) -> tuple:
    return block[lane], block[LANES + lane], block[2 * LANES + lane], block[3 * LANES + lane]


@inline
def _put(block: NDArray, lane: int, a: Any, b: Any, c: Any, d: Any) -> None:
    block[lane], block[LANES + lane], block[2 * LANES + lane], block[3 * LANES + lane] = a, b, c, d


@device
def _sort(key: NDArray, network: NDArray, ordered: NDArray, eligible: NDArray) -> None:
    """Sort each lane into the flattened `ordered[place, lane]`, and count its eligible users.

    Memory limits a plain network, so this one works on sorted blocks of four users: where it
    would exchange two values, it merges two blocks in registers. Spare places hold _OUT.
    """
    for lane in range(LANES):
        eligible[lane] = 0
    for user in range(len(ordered) // LANES):
        target = ordered[user * LANES :]
        if user >= len(key):
            for lane in range(LANES):
                target[lane] = _OUT
            continue
        source = key[user]
        for lane in range(LANES):
            target[lane] = source[lane]
            eligible[lane] += source[lane] > _OUT
    for start in range(0, len(ordered), _BLOCK):
        block = ordered[start:]
        for lane in range(LANES):
            a, b, c, d = _column(block, lane)
            (a, b), (c, d) = _pair(a, b), _pair(c, d)
            a, b, c, d = _merge_pairs(a, b, c, d)
            _put(block, lane, a, b, c, d)
    for pair in range(len(network)):
        low, high = ordered[network[pair, 0] * _BLOCK :], ordered[network[pair, 1] * _BLOCK :]
        for lane in range(LANES):
            (a0, a1, a2, a3), (b0, b1, b2, b3) = _column(low, lane), _column(high, lane)
            even, odd = _merge_pairs(a0, a2, b0, b2), _merge_pairs(a1, a3, b1, b3)
            (a1, a2), (a3, b0) = _pair(even[1], odd[0]), _pair(even[2], odd[1])
            b1, b2 = _pair(even[3], odd[2])
            _put(low, lane, even[0], a1, a2, a3)
            _put(high, lane, b0, b1, b2, odd[3])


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
