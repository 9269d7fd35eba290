"""xoshiro128++ (Blackman and Vigna), with one state for each lane.

Slots come in blocks. Each (block, stream, lane) is seeded afresh by SplitMix64 from its own
counter, so any range of slots can be drawn without those before it.
"""

from typing import Any

import numpy as np
from numpy import uint32, uint64
from numpy.typing import NDArray

from vlcnoma.jit import device, inline
from vlcnoma.solvers.simulation.vector import LANES

BLOCK = 16 * LANES
USERS, NOISE = 0, 1  # Streams. Noise has its own, so adding it leaves the users as they were.


def key_of(seed: int) -> NDArray:
    return np.random.SeedSequence(seed).generate_state(2, uint64)


@inline
def splitmix(key: Any, index: Any) -> Any:
    """Output number `index`, from 1, of SplitMix64 started at `key`."""
    z = key + uint64(index) * uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@device
def seed_block(state: NDArray, key: NDArray, block: int, stream: int) -> None:
    for lane in range(LANES):
        index = (2 * block + stream) * LANES + lane + 1
        for half in range(2):
            word = splitmix(key[half], index)
            state[2 * half * LANES + lane] = uint32(word)
            state[(2 * half + 1) * LANES + lane] = uint32(word >> uint64(32))


@inline
def _rotate(x: Any, by: int) -> Any:
    return uint32(uint32(x << uint32(by)) | uint32(x >> uint32(32 - by)))


@inline
def load(state: NDArray, lane: int) -> tuple:
    return state[lane], state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane]


@inline
def store(state: NDArray, lane: int, words: tuple) -> None:
    state[lane], state[LANES + lane], state[2 * LANES + lane], state[3 * LANES + lane] = words


@inline
def step(words: tuple) -> tuple:
    """The next output, and the state after it."""
    a, b, c, d = words
    output = uint32(_rotate(uint32(a + d), 7) + a)
    c, d = uint32(c ^ a), uint32(d ^ b)
    return output, (uint32(a ^ d), uint32(b ^ c), uint32(c ^ (b << uint32(9))), _rotate(d, 11))


@device
def fill(state: NDArray, bits: NDArray) -> None:
    """Fill `bits[row, lane]` with the lanes' next outputs."""
    for index in range(len(bits)):
        row = bits[index]
        for lane in range(LANES):
            row[lane], words = step(load(state, lane))
            store(state, lane, words)
