"""The users that each scheme picks, a block of slots at a time: plainly, or by the kernels."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy import int32
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Question, silent
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import WIDTH, count, lane_numbers, where
from vlcnoma.solvers.engine.program import BLOCK, SLOT, Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.plain.gains import Gains
from vlcnoma.solvers.plain.light import Picks, Seed
from vlcnoma.solvers.plain.path import block_slots
from vlcnoma.solvers.plain.picking import SCHEDULED, Picked, pick
from vlcnoma.solvers.simulation.choices import Choices
from vlcnoma.solvers.simulation.geometry.base import Geometry, Received
from vlcnoma.solvers.simulation.geometry.choice import build_geometry
from vlcnoma.solvers.simulation.groups import choose_groups
from vlcnoma.solvers.simulation.placed import choose_placed
from vlcnoma.solvers.simulation.poses import PoseSource, aligned_blocks
from vlcnoma.solvers.simulation.ranked import choose_ranked
from vlcnoma.solvers.simulation.shortcuts import DESIGNS_AT_ONCE

_KERNEL_SLOTS = 1 << 14  # The kernels' blocks are joined to so many, which repays NumPy's calls.


class Block(NamedTuple):
    """One design's users in a block of slots, of which `counted` belong to the range asked for."""

    scheme: int
    design: int
    picked: Picked
    counted: slice
    seed: Seed


class _Block(NamedTuple):
    """What is kept of a block of slots, for some designs of one scheme."""

    scheme: int
    designs: range
    gains: list[NDArray]  # Those that `Picks` has, by [design, role, slot].
    served: NDArray  # By [design, slot].


def plain_picks(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    slots: range,
    seed: int,
) -> Iterator[Block]:
    """Every scheme and design, in every slot. All schemes but `placed` share their users."""
    work = sum(question.designs(SCHEMES[name]) for name in schemes) * len(slots)
    cosines = any(
        SCHEMES[name].grouped and SCHEMES[name].angle_in(scene) == "actual" for name in schemes
    )
    for placed in {SCHEMES[name].placed for name in schemes}:
        roles = question.thresholds.shape[1] * placed
        source = PoseSource(scene, seed, everyone=False, roles=roles)
        for block, counted in aligned_blocks(slots, block_slots(scene, roles or scene.users)):
            draws = source.draws(block)
            truth = None if placed else Gains(scene, draws.true, draws.seed, cosines=cosines)
            for index, scheme in enumerate(SCHEMES[name] for name in schemes):
                picks = (
                    pick(scene, scheme, question, draws, truth) if scheme.placed == placed else ()
                )
                for design, picked in enumerate(picks):
                    yield Block(index, design, picked, counted, draws.seed)
                    advance((counted.stop - counted.start) / work)


def kernel_picks(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    slots: range,
    seed: int,
) -> Iterator[Block]:
    """A fast copy of `plain_picks`, without the poses. These are the users that `solve` counts.

    Only where the keys of two roles tie does that count one user for both, which is as good for
    each role alone.
    """
    designs = [range(question.designs(SCHEMES[name])) for name in schemes]
    work = sum(map(len, designs)) * len(slots)
    for start in range(0, max(map(len, designs), default=0), DESIGNS_AT_ONCE):
        program = Program()
        some = [each[start : start + DESIGNS_AT_ONCE] for each in designs]
        steps = add_scheduling(program, scene, schemes, question, some, seed)
        kept = [
            _Block(index, some[index], *_kept(program, received, choices))
            for index, received, choices in steps
        ]
        for block, counted in aligned_blocks(slots, _KERNEL_SLOTS):
            for own, (served, *gains) in zip(kept, _run(program, kept, block), strict=True):
                for index, design in enumerate(own.designs):
                    light = Picks(*(each[index] for each in gains)).linear()
                    picked = Picked(light, served[index])
                    yield Block(own.scheme, design, picked, counted, (seed, block.start))
                    advance((counted.stop - counted.start) / work)


def _run(program: Program, kept: list[_Block], slots: range) -> list[list[NDArray]]:
    """For each of `kept`, who is served and the gains, with all these slots along the last axis."""
    sources = [[each.served, *each.gains] for each in kept]
    found = [[np.empty((*x.shape[:-1], len(slots)), x.dtype) for x in own] for own in sources]
    for start in range(0, len(slots), BLOCK):
        program.run(slots[start : start + BLOCK], silent)
        for whole, part in zip(chain(*found), chain(*sources), strict=True):
            whole[..., start : start + BLOCK] = part
    return found


def add_scheduling(
    program: Program,
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    designs: list[range],
    seed: int,
) -> Iterator[tuple[int, Received, Choices]]:
    """Add the steps for each scheme that has `designs`, and give its index and what they fill."""
    geometry: Geometry | None = None
    for index, (name, some) in enumerate(zip(schemes, designs, strict=True)):
        if not some:
            continue
        scheme, part = SCHEMES[name], slice(some.start, some.stop)
        if scheme.placed:
            yield index, *choose_placed(program, scene, seed, question.positions[part])
            continue
        geometry = geometry or build_geometry(program, scene, seed)
        angle = scheme.angle_in(scene)
        received = geometry.received(angle)
        if scheme.ranked:
            yield index, received, choose_ranked(geometry, angle, question.ranks[part])
        else:
            yield index, received, choose_groups(geometry, angle, question, part)


def _kept(program: Program, received: Received, choices: Choices) -> tuple[list[NDArray], NDArray]:
    shape, tiles = choices.user.shape[:2], BLOCK // WIDTH
    served, gains = rows(shape[0], tiles, dtype=int32), []
    for values in received:
        if values is not None:
            kept = rows(*shape, tiles)
            program.add(_keep, program.tile, choices, values, kept, served)
            gains.append(kept.reshape(*shape, BLOCK))
    return gains, served.reshape(-1, BLOCK)


@Step
def _keep(tile: NDArray, choices: Choices, values: NDArray, out: NDArray, served: NDArray) -> None:
    place = tile[SLOT] % BLOCK // WIDTH
    for design in count(rows_in(out)):
        served[design, place] = whom = choices.served[design]
        for role in count(out.shape[1]):
            value = values[choices.user[design, role], lane_numbers()]
            out[design, role, place] = where((whom == SCHEDULED) | (whom == role), value, -np.inf)
