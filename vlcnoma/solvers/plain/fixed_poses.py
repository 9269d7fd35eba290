"""Placed users of whom nothing is random. Each design is one slot, and both solvers take it so."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.solvers.plain.case import asked_by_functions, list_cases
from vlcnoma.solvers.plain.gains import Poses
from vlcnoma.solvers.plain.metrics import list_quantities
from vlcnoma.solvers.plain.picking import Picked, place
from vlcnoma.solvers.plain.roles import role_values

_AT_ONCE = 1 << 18  # Poses times LEDs.


def is_fixed(scene: Scene, scheme: Scheme, question: Question | None = None) -> bool:
    """Whether all slots are alike. With a question, its functions must draw no random numbers."""
    links = question.links if question else None
    random = links is not None and "rng" in asked_by_functions(links, metrics=True)
    return scheme.placed and scene.fixed_pose and not random


def seconds(scene: Scene, designs: int, cases: int) -> float:
    """A rough time. It is so short that a trial run would take longer."""
    return 2e-7 * designs * (len(scene.leds_m) + cases) + 1e-4 * cases


def _placed(scene: Scene, positions: NDArray) -> Iterator[Picked]:
    size, roles = max(_AT_ONCE // len(scene.leds_m) // positions.shape[1], 1), positions.shape[1]
    angle = scene.mean_angle.low + scene.deviation.low
    heading = (scene.fixed_heading_deg or 0.0) if scene.room else 180.0
    for start in range(0, len(positions), size):
        x, y = (each.ravel() for each in positions[start : start + size].T)
        poses = Poses(x, y, np.full(len(x), angle), np.full(len(x), heading))
        yield place(scene, poses, roles, (0,))


def solve_outages(
    scene: Scene, _: Sequence[str], question: Question, advance: Advance, slots: float = 1.0
) -> list[Answer]:
    """The first question: as probabilities, or as counts in a whole number of `slots`."""
    gain = np.concatenate(
        [x.light.logarithms().gain for x in _placed(scene, question.positions)], -1
    )
    outage = (gain.T[:, None, :, None] <= question.thresholds) * slots
    advance(1.0)
    return [Answer(np.full(len(outage), slots), outage, np.zeros_like(outage[..., 0]))]


def solve_means(
    scene: Scene, _: Sequence[str], question: Question, advance: Advance
) -> list[Answer]:
    """The second question, as the analytic solver answers it."""
    means = {name: 1.0 * each for name, each in fixed_values(scene, question, advance).items()}
    outage = means.pop("outage")
    return [Answer(np.ones(len(outage)), outage, np.zeros_like(outage[..., 0]), means)]


def fixed_values(scene: Scene, question: Question, advance: Advance) -> Arrays:
    """The outage and every metric, laid out as in an `Answer`."""
    links = question.links
    assert links
    cases, quantities = list_cases(links), list_quantities(links, links.accesses)
    found: Arrays = {}
    start, designs = 0, len(question.positions)
    for picked in _placed(scene, question.positions):
        some = slice(start, start := start + len(picked.served))
        for name, (_, *at), values, _ in role_values(picked, 0, cases, quantities, (0,)):
            if name not in found:
                axes = (len(cases), len(links.accesses))[: len(at)]
                found[name] = np.zeros((designs, *axes, *values.shape[1:]), values.dtype)
            np.moveaxis(found[name], 0, len(at))[tuple(at)][some] = values
            advance(0.0)
    advance(1.0)
    return found | {"outage": found["outage"].swapaxes(-1, -2)}
