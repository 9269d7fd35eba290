"""Sort the users of each slot, with a network of comparisons that is the same for every lane."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy import int32, uint32
from numpy.typing import NDArray

from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import Lanes, Variable, count, greater, lesser, where
from vlcnoma.solvers.engine.program import Program, rows
from vlcnoma.solvers.engine.steps import Step


class Sorted(NamedTuple):
    keys: NDArray  # Ascending by [place, lane]. Spare places, and users not eligible, come first.
    eligible: NDArray  # How many keys are above −inf, by [1, lane].


def sort_keys(program: Program, keys: NDArray) -> Sorted:
    blocks = -(-len(keys) // 4)
    found = Sorted(rows(4 * blocks), rows(1, dtype=int32))
    program.add(_sort, keys, sorting_network(blocks), found)
    return found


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


def _pair(a: Lanes, b: Lanes) -> tuple[Lanes, Lanes]:
    return lesser(a, b), greater(a, b)


def _merge_pairs(a: Lanes, b: Lanes, c: Lanes, d: Lanes) -> tuple[Lanes, ...]:
    """Four values in order, given a ≤ b and c ≤ d."""
    (a, c), (b, d) = _pair(a, c), _pair(b, d)
    return a, *_pair(b, c), d


@Step
def _sort(keys: NDArray, network: NDArray, out: Sorted) -> None:
    """Memory limits a plain network, so this one works on sorted blocks of four users.

    Where it would exchange two values, it merges two blocks in registers.
    """
    eligible, users = Variable(0, int32), rows_in(keys)
    for block in count(rows_in(out.keys) // 4):
        places = [4 * block + index for index in range(4)]
        a, b, c, d = (where(at < users, keys[lesser(at, users - 1)], -np.inf) for at in places)
        for place, key in zip(places, _merge_pairs(*_pair(a, b), *_pair(c, d)), strict=True):
            out.keys[place] = key
            eligible.set(eligible + 1, only=key > -np.inf)
    out.eligible[0] = eligible
    for pair in count(rows_in(network)):
        places = [4 * network[pair, side] + index for side in range(2) for index in range(4)]
        values = [out.keys[place] for place in places]
        even, odd = _merge_pairs(*values[0::2]), _merge_pairs(*values[1::2])
        middle = [value for i in range(3) for value in _pair(even[i + 1], odd[i])]
        for place, key in zip(places, [even[0], *middle, odd[3]], strict=True):
            out.keys[place] = key
