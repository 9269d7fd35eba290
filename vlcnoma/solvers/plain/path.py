"""The whole plain path for one block of slots. It can answer every study."""

from collections.abc import Iterator, Sequence

import numpy as np

from vlcnoma.model.question import Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.solvers.plain.case import Case
from vlcnoma.solvers.plain.everyone import everyone_values, observe
from vlcnoma.solvers.plain.metrics import Quantity, Values
from vlcnoma.solvers.plain.picking import SCHEDULED, Draws, pick
from vlcnoma.solvers.plain.roles import role_values


def block_slots(scene: Scene, users: int) -> int:
    """The slots of a block: a power of two that repays NumPy's calls, and fits in memory."""
    detectors = scene.ring.count + scene.ring.center if scene.ring else 1
    slots = min(max((1 << 16) // users, 1024), 1 << 14)
    slots = min(slots, max((1 << 22) // (users * len(scene.leds_m) * detectors), 1))
    return 1 << (slots.bit_length() - 1)


def block_values(
    scene: Scene,
    scheme: Scheme,
    question: Question,
    draws: Draws,
    cases: Sequence[Case],
    quantities: Sequence[Quantity],
) -> Iterator[Values]:
    """Whether each slot is scheduled, and every quantity, for each design and case."""
    if not cases[0].links.served:
        yield Values("scheduled", (0,), np.ones(draws.slots, bool))
        yield from everyone_values(observe(scene, scheme, draws, cases[0]), cases, quantities)
        return
    for design, picked in enumerate(pick(scene, scheme, question, draws)):
        yield Values("scheduled", (design,), picked.served == SCHEDULED)
        yield from role_values(picked, design, cases, quantities, draws.seed)
