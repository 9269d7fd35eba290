"""xoshiro128++ (Blackman and Vigna), with 256 generators that take turns at the slots.

Slots come in blocks. Each (block, stream, generator) is seeded afresh by SplitMix64 from its own
counter, so any range of slots can be drawn without those before it.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray

from vlcnoma.solvers.engine.lanes import (
    WIDTH,
    Lanes,
    Variable,
    count,
    lane_numbers,
    when,
)
from vlcnoma.solvers.engine.program import BLOCK, SLOT, Program, rows
from vlcnoma.solvers.engine.steps import Step

GENERATORS = 256
# Each use has a stream of its own, so adding noise or cells leaves the users as they were.
USERS, NOISE, CELL, CHANGE = range(4)
OWN_STREAMS = 4  # Under `served: all`, user k's streams begin at (k + 1) times this.


class Stream(NamedTuple):
    tile: NDArray  # `Program.tile`
    state: NDArray  # By [tile in a round of the generators, word, lane].


def stream(program: Program, seed: int, use: int) -> Stream:
    """Random words for one step to draw from."""
    pair, half = divmod(use, 2)  # Two streams share a key.
    key = np.random.SeedSequence(seed).generate_state(2 * pair + 2, uint64)[-2:]
    new = Stream(program.tile, rows(GENERATORS // WIDTH, 4, dtype=uint32))
    program.add(_seed, new, key, half)
    return new


def splitmix(key: Lanes, index: Lanes) -> Lanes:
    """Output number `index`, from 1, of SplitMix64 started at `key`."""
    z = index * 0x9E3779B97F4A7C15 + key
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9
    z = (z ^ (z >> 27)) * 0x94D049BB133111EB
    return z ^ (z >> 31)


@Step
def _seed(stream: Stream, key: NDArray, half: int) -> None:
    slot = stream.tile[SLOT]
    for _ in when(slot % BLOCK == 0):
        first = (2 * (slot // BLOCK) + half) * GENERATORS + 1
        for turn in count(GENERATORS // WIDTH):
            index = lane_numbers().astype(uint64) + (first + turn * WIDTH)
            for part in count(2):
                word = splitmix(key[part], index)
                stream.state[turn, 2 * part] = word.astype(uint32)
                stream.state[turn, 2 * part + 1] = (word >> 32).astype(uint32)


def _rotate(x: Lanes, by: int) -> Lanes:
    return (x << by) | (x >> (32 - by))


@contextmanager
def random_words(stream: Stream) -> Iterator[Iterator[Lanes]]:
    """In a step, the endless outputs of this tile's generators. They stay in registers."""
    turn = stream.tile[SLOT] % GENERATORS // WIDTH
    state = [Variable(stream.state[turn, word]) for word in range(4)]

    def outputs() -> Iterator[Lanes]:
        while True:
            a, b, c, d = state
            output, mixed_c, mixed_d = _rotate(a + d, 7) + a, c ^ a, d ^ b
            after = a ^ mixed_d, b ^ mixed_c, mixed_c ^ (b << 9), _rotate(mixed_d, 11)
            for word, value in zip(state, after, strict=True):
                word.set(value)
            yield output

    yield outputs()
    for word in range(4):
        stream.state[turn, word] = state[word]
