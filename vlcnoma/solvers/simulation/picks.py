"""The gains of the users that each scheme picks, slot by slot, for the second question."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy import int32
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import WIDTH, count, lane_numbers, where
from vlcnoma.solvers.engine.program import BLOCK, SLOT, Program, rows
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.links.picks import Picks
from vlcnoma.solvers.simulation.choices import SCHEDULED, Choices
from vlcnoma.solvers.simulation.geometry.base import Geometry, Received
from vlcnoma.solvers.simulation.geometry.choice import build_geometry
from vlcnoma.solvers.simulation.groups import choose_groups
from vlcnoma.solvers.simulation.placed import choose_placed
from vlcnoma.solvers.simulation.ranked import choose_ranked
from vlcnoma.solvers.simulation.shortcuts import DESIGNS_AT_ONCE


class Picked(NamedTuple):
    """Up to a block of slots. The next block reuses the arrays."""

    scheme: int
    design: int
    picks: Picks  # A role that is not served holds −inf.
    served: NDArray  # By [slot]: SCHEDULED, NOBODY, or the role that is served alone.


class _Block(NamedTuple):
    """What is kept of a block of slots, for some designs of one scheme."""

    scheme: int
    designs: range
    gains: list[NDArray]  # Those that `Picks` has, by [design, role, slot].
    served: NDArray  # By [design, slot].


def picked(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    slots: range,
    seed: int,
) -> Iterator[Picked]:
    """Every scheme and design, in every slot. These are the users that `solver.solve` counts.

    Only where the keys of two roles tie does that count one user for both, which is as good for
    each role alone.
    """
    designs = [range(question.designs(SCHEMES[name])) for name in schemes]
    work = sum(map(len, designs)) * len(slots)
    for start in range(0, max(map(len, designs), default=0), DESIGNS_AT_ONCE):
        program = Program()
        some = [each[start : start + DESIGNS_AT_ONCE] for each in designs]
        blocks = _add_steps(program, scene, schemes, question, some, seed)
        for first in range(slots.start - slots.start % BLOCK, slots.stop, BLOCK):
            part = slice(max(slots.start - first, 0), min(slots.stop - first, BLOCK))
            program.run(range(first, first + part.stop), advance, share=0.0)
            for block in blocks:
                for index, design in enumerate(block.designs):
                    gains = (np.ascontiguousarray(each[index, :, part]) for each in block.gains)
                    served = block.served[index, part]
                    yield Picked(block.scheme, design, Picks(*gains), served)
                    advance(len(served) / work)


def _add_steps(
    program: Program,
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    designs: list[range],
    seed: int,
) -> list[_Block]:
    geometry: Geometry | None = None
    blocks = []
    for index, (name, some) in enumerate(zip(schemes, designs, strict=True)):
        if not some:
            continue
        scheme, part = SCHEMES[name], slice(some.start, some.stop)
        if scheme.placed:
            received, choices = choose_placed(program, scene, seed, question.spots[part])
        else:
            geometry, angle = (
                geometry or build_geometry(program, scene, seed),
                scheme.angle_in(scene),
            )
            received = geometry.received(angle)
            if scheme.ranked:
                choices = choose_ranked(geometry, angle, question.ranks[part])
            else:
                choices = choose_groups(geometry, angle, question, part)
        blocks.append(_Block(index, some, *_kept(program, received, choices)))
    return blocks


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
