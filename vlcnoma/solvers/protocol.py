"""What a task may ask of a solver. Tasks know solvers by this protocol alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Population, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES

Solve = Callable[[Scene, Sequence[str], Question, Advance], list[Answer]]


@dataclass(frozen=True)
class Workload:
    """The size of the question about one scene, for estimates of cost."""

    scene: Scene
    schemes: tuple[str, ...]
    ranks: tuple[int, ...]  # How many ranks are tried for each role.
    distance_thresholds: int
    angle_thresholds: int
    spots: int
    cases: int
    metrics: tuple[str, ...] = ()
    power_rule: str = "fixed"
    bits: tuple[int, ...] = ()  # In each role's PAM symbol.
    known_scene: bool = False  # The solver has just been asked about it, and kept its set-up.

    @property
    def roles(self) -> int:
        return len(self.ranks)

    @property
    def linked(self) -> bool:
        """Whether the second question is asked."""
        return bool(self.metrics) or self.scene.cells or self.power_rule != "fixed"

    def designs(self, scheme: str) -> int:
        kind = SCHEMES[scheme]
        if kind.grouped:
            return self.distance_thresholds * (1 if kind.angle == "none" else self.angle_thresholds)
        return self.spots if kind.placed else int(np.prod(self.ranks))


class Answering(Protocol):
    """A value in an answer must not depend on the other designs, cases or schemes asked with it.

    Importing a solver's class and asking its cost must load neither Numba nor SciPy.
    """

    def solve(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        """One answer for each scheme. `advance` is called at least about once a second."""

    def seconds(self, work: Workload) -> float:
        """A rough time for `solve` on one core. It sizes jobs, and never changes a result."""


class Solver(Answering, Protocol):
    """One that also knows the users before any is scheduled."""

    def population(
        self, scene: Scene, angles_deg: NDArray, levels: NDArray, advance: Advance
    ) -> Population:
        """The laws of the users at these angles and levels of ln g."""

    def population_seconds(self, scene: Scene, levels: int) -> float:
        """A rough time for `population`."""


def answer_both(
    by_levels: Solve,
    by_links: Solve,
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
) -> list[Answer]:
    """Put to a solver the first question, the second, or both.

    Whatever levels can tell comes from `by_levels`, so asking for means changes no outage.
    `by_links` must give the means; in `cells` all the rest too; and under a rule other than
    `fixed` the outage of NOMA. What else it gives is not read.
    """
    links = question.links
    if links is None:
        return by_levels(scene, schemes, question, advance)
    if scene.cells:
        return by_links(scene, schemes, question, advance)
    ruled = np.array([way == "noma" and links.power_rule != "fixed" for way in links.accesses])
    firsts = by_levels(scene, schemes, question, lambda share: advance(share / 4))
    seconds = by_links(scene, schemes, question, lambda share: advance(share * 3 / 4))
    return [_joined(*pair, ruled) for pair in zip(firsts, seconds, strict=True)]


def _joined(first: Answer, second: Answer, ruled: NDArray) -> Answer:
    """`ruled` marks the accesses whose outage comes from the second answer."""
    shifts = [
        {name: moved * ~ruled if name == "outage" else moved for name, moved in shift.items()}
        for shift in first.shifts
    ]
    for shift in second.shifts:
        shifts.append({name: moved for name, moved in shift.items() if name in second.means})
        if ruled.any() and "outage" in shift:
            shifts[-1]["outage"] = shift["outage"] * ruled
    outage = np.where(ruled, second.outage, first.outage) if ruled.any() else first.outage
    return replace(first, outage=outage, means=second.means, shifts=tuple(shifts))
