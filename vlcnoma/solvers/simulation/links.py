"""The simulation on the plain path: it draws the slots, and adds up what comes out.

Accelerators stand beside that. Where they know the scene, the vector kernels pick the roles and
count the outages in `cells`. A histogram of each role's gains gives the means of one user alone.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Question, portion
from vlcnoma.model.results import tally
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.plain.bounds import value_bounds
from vlcnoma.solvers.plain.case import asked_by_functions, list_cases, rules_need_people
from vlcnoma.solvers.plain.fixed_poses import fixed_values
from vlcnoma.solvers.plain.metrics import Quantity, Values, list_quantities, needs_people
from vlcnoma.solvers.plain.one_user import needs_one_user
from vlcnoma.solvers.plain.path import block_slots, block_values
from vlcnoma.solvers.plain.picking import SCHEDULED
from vlcnoma.solvers.plain.roles import role_values
from vlcnoma.solvers.simulation.cells import count_in_cells
from vlcnoma.solvers.simulation.gain_histogram import add_by_histogram
from vlcnoma.solvers.simulation.picks import Block, kernel_picks, plain_picks
from vlcnoma.solvers.simulation.poses import PoseSource, aligned_blocks
from vlcnoma.solvers.simulation.sums import Totals, add_values

_MOST_WAITING = 1 << 22  # Gains that wait for their histograms.


def _totals(scene: Scene, schemes: Sequence[str], question: Question) -> list[Totals]:
    cases, _, accesses = question.thresholds.shape
    return [Totals(question.designs(SCHEMES[name]), cases, accesses) for name in schemes]


def _no_counts(question: Question, scheme: str) -> Answer:
    outage = np.zeros((question.designs(SCHEMES[scheme]), *question.thresholds.shape), np.int64)
    return Answer(np.zeros(len(outage), np.int64), outage, np.zeros_like(outage[..., 0]))


def _answers(
    scene: Scene, schemes: Sequence[str], question: Question, totals: list[Totals]
) -> list[Answer]:
    found = []
    for name, own in zip(schemes, totals, strict=True):
        zeros = _no_counts(question, name)
        found.append(own.answer(value_bounds(scene, SCHEMES[name], question), zeros))
    return found


def solve_plainly(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    slots: range,
    seed: int,
) -> list[Answer]:
    """Everything, with no accelerator. It is the only way under `served: all`."""
    links = question.links
    assert links
    cases, totals = list_cases(links), _totals(scene, schemes, question)
    quantities = list_quantities(links, links.accesses) + [Quantity("alone")] * bool(links.served)
    for name, own in zip(schemes, totals, strict=True):
        roles = len(links.served) * SCHEMES[name].placed
        source = PoseSource(scene, seed, not links.served, roles)
        for block, counted in aligned_blocks(slots, block_slots(scene, roles or scene.users)):
            draws = source.draws(block)
            for values in block_values(scene, SCHEMES[name], question, draws, cases, quantities):
                own.add(values, counted)
                advance(0.0)
            advance((counted.stop - counted.start) / len(slots) / len(schemes))
    return _answers(scene, schemes, question, totals)


def solve_roles(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    slots: range,
    seed: int,
) -> list[Answer]:
    """The second question for roles. Outages that thresholds can tell are left at 0."""
    links = question.links
    assert links
    every = scene.cells and scene.plain_gains  # Neither thresholds nor a kernel can tell these.
    outages = [each for each in links.accesses if every or links.ruled(each)]
    quantities = list_quantities(links, outages) + [Quantity("alone")] * every
    of_people = list_quantities(
        replace(links, metrics=tuple(filter(needs_people, links.metrics))), ()
    )
    by_kernels = [each for each in quantities if each not in of_people]
    if scene.plain_gains or rules_need_people(links) or "rng" in asked_by_functions(links):
        of_people, by_kernels = quantities, []
    totals = _totals(scene, schemes, question)
    passes = [(kernel_picks, by_kernels), (plain_picks, of_people)]
    passes = [(source, own) for source, own in passes if own]
    part = portion(advance, 1 / max(len(passes) + (scene.cells and not every), 1))
    for source, own in passes:
        blocks = source(scene, schemes, question, part, slots, seed)
        if source is passes[0][0]:
            blocks = _counting_scheduled(blocks, totals)
        _add_blocks(scene, question, blocks, own, totals, advance)
    answers = _answers(scene, schemes, question, totals)
    if every or not scene.cells:
        return answers
    ruled = [links.ruled(access) for access in links.accesses]
    at_fixed_shares = count_in_cells(scene, schemes, question, part, slots, seed)
    return [
        replace(fixed, outage=np.where(ruled, answer.outage, fixed.outage), means=answer.means)
        for fixed, answer in zip(at_fixed_shares, answers, strict=True)
    ]


def _counting_scheduled(blocks: Iterator[Block], totals: list[Totals]) -> Iterator[Block]:
    for block in blocks:
        scheduled = Values("scheduled", (block.design,), block.picked.served == SCHEDULED)
        totals[block.scheme].add(scheduled, block.counted)
        yield block


def _add_blocks(
    scene: Scene,
    question: Question,
    blocks: Iterator[Block],
    quantities: list[Quantity],
    totals: list[Totals],
    advance: Advance,
) -> None:
    links = question.links
    assert links
    binned = [each for each in quantities if not scene.cells and needs_one_user(links, each)]
    direct = [each for each in quantities if each not in binned]
    cases, size = list_cases(links) if direct else [], 0
    waiting: dict[tuple[int, int], list[tuple[NDArray, NDArray]]] = defaultdict(list)

    def empty_histograms() -> None:
        while waiting:
            (scheme, design), parts = waiting.popitem()
            together, alone = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
            add_by_histogram(totals[scheme], design, links, binned, together, alone)
            advance(0.0)

    for scheme, design, picked, counted, seed in blocks:
        for values in role_values(picked, design, cases, direct, seed) if direct else ():
            totals[scheme].add(values, counted)
            advance(0.0)
        if binned:
            gain, served = picked.light.gain[:, counted], picked.served[counted]
            alone = (gain * (served == np.arange(len(gain))[:, None])).sum(axis=0)
            waiting[scheme, design].append((gain.compress(served == SCHEDULED, axis=1), alone))
            if (size := size + gain.size + len(served)) > _MOST_WAITING:
                empty_histograms()
                size = 0
    empty_histograms()


def count_plain_gains(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    slots: range,
    seed: int,
) -> list[Answer]:
    """The first question, in a scene that the vector kernels do not know."""
    limits, alone_limits = (
        np.exp(np.minimum(x, 700)) for x in (question.thresholds, question.alone_thresholds)
    )
    answers = [_no_counts(question, name) for name in schemes]
    for scheme, design, picked, counted, _ in plain_picks(
        scene, schemes, question, advance, slots, seed
    ):
        served, answer = picked.served[counted], answers[scheme]
        answer.scheduled[design] += np.count_nonzero(served == SCHEDULED)
        for role, gain in enumerate(picked.light.gain[:, counted]):
            together, alone = (np.sort(gain[served == whom]) for whom in (SCHEDULED, role))
            answer.outage[design, :, role] += together.searchsorted(limits[:, role], "right")
            failed = alone.searchsorted(alone_limits[:, role], "right")
            answer.alone[design, :, role] += len(alone) - failed
    return answers


def repeat_fixed(
    scene: Scene, _: Sequence[str], question: Question, advance: Advance, slots: int
) -> list[Answer]:
    """The second question for placed users whose slots are all alike."""
    arrays = fixed_values(scene, question, advance)
    outage, means = arrays.pop("outage") * slots, {}
    for name, values in arrays.items():
        means[name] = np.zeros(values.shape, tally.TALLY)
        words = means[name]["words"].reshape(-1, tally.WORDS)
        add_values(words, values.reshape(-1, 1), np.array([slots]), slots)
        words[:, tally.LARGEST] = 0  # No slot that was not drawn can differ.
    return [Answer(np.full(len(outage), slots), outage, np.zeros_like(outage[..., 0]), means)]
