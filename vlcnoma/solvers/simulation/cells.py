"""Count the outages at fixed shares in `cells`, where no threshold on one gain can tell them.

This is a fast copy of `physics.received_snr`, in logarithms and divided through by γh₀²:

    s₀ = g² / ((1 + κh₀·Σg)/γh₀² + (β² + D)·Σg_other²)

The distortion of the user's own signal is left out of s₀, and moves the s₀ that it needs instead.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from vlcnoma.model.decoding import log_needed
from vlcnoma.model.question import Advance, Answer, Links, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.engine.arrays import rows_in
from vlcnoma.solvers.engine.lanes import Variable, count, greater, how_many, lane_numbers, when
from vlcnoma.solvers.engine.program import Program
from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.plain.picking import SCHEDULED
from vlcnoma.solvers.simulation.bins import counted_lanes
from vlcnoma.solvers.simulation.choices import Choices
from vlcnoma.solvers.simulation.geometry.base import Received
from vlcnoma.solvers.simulation.picks import add_scheduling
from vlcnoma.solvers.simulation.shortcuts import DESIGNS_AT_ONCE
from vlcnoma.solvers.simulation.vector import log_add

_LOG_ZERO = -1e30  # Unlike −inf, it can be subtracted from itself.


class _Cases(NamedTuple):
    """Natural logarithms, by [case, …]."""

    peak_snr: NDArray  # γh₀²
    shot: NDArray  # κh₀
    sent_power: NDArray  # β² + D
    needed: NDArray  # The s₀ that a scheduled user must exceed, by [case, role, access].
    needed_alone: NDArray  # By [case, role].


def count_in_cells(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    slots: range,
    seed: int,
) -> list[Answer]:
    """Each scheme's counts of scheduled slots, outages, and successes of a user who is alone."""
    assert question.links
    cases = _build_cases(question.links)
    designs = [range(question.designs(SCHEMES[name])) for name in schemes]
    shapes = (), cases.needed.shape, cases.needed_alone.shape
    counts = [[np.zeros((len(own), *shape), np.int64) for shape in shapes] for own in designs]
    for start in range(0, max(map(len, designs), default=0), DESIGNS_AT_ONCE):
        program, some = Program(), [each[start : start + DESIGNS_AT_ONCE] for each in designs]
        for index, *filled in add_scheduling(program, scene, schemes, question, some, seed):
            arrays = (each[start:] for each in counts[index])
            program.add(_count, program.tile, *filled, cases, *arrays)
        program.run(slots, advance, share=sum(map(len, some)) / sum(map(len, designs)))
    return [Answer(scheduled, outage, alone) for scheduled, outage, alone in counts]


def _build_cases(links: Links) -> _Cases:
    budget, messages = links.budget, links.messages
    logarithms = (
        np.clip(budget.log_snr + 2 * budget.log_peak, -1e5, 1e5),
        budget.log_shot + budget.log_peak,
        np.log(budget.amplitude**2 + budget.distortion) + np.zeros(len(budget.log_snr)),
        budget.undistorted(np.stack([log_needed(x, messages) for x in links.accesses], axis=-1)),
        budget.undistorted(log_needed("alone", messages)),
    )
    return _Cases(*(each.clip(_LOG_ZERO, 1e20).astype(float32, "C") for each in logarithms))


@Step
def _count(
    tile: NDArray,
    received: Received,
    choices: Choices,
    cases: _Cases,
    scheduled: NDArray,
    outage: NDArray,
    alone: NDArray,
) -> None:
    counted = counted_lanes(tile)
    for design in count(rows_in(choices.served)):
        together = counted & (choices.served[design] == SCHEDULED)
        scheduled[design] += how_many(together)
        for role in count(choices.user.shape[1]):
            user = choices.user[design, role], lane_numbers()
            gain, others, total = (greater(x[user], _LOG_ZERO) for x in received if x is not None)
            by_itself = counted & (choices.served[design] == role)
            for case in count(rows_in(cases.shot)):
                noise = Variable(0)
                for _ in when(cases.shot[case] > _LOG_ZERO):
                    noise.set(log_add(cases.shot[case] + total, 0))
                disturbing = log_add(noise - cases.peak_snr[case], others + cases.sent_power[case])
                snr = 2 * gain - disturbing
                for access in count(cases.needed.shape[2]):
                    fails = together & (snr <= cases.needed[case, role, access])
                    outage[design, case, role, access] += how_many(fails)
                succeeds = by_itself & (snr > cases.needed_alone[case, role])
                alone[design, case, role] += how_many(succeeds)
