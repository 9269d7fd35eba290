"""What a task may ask of a solver. Tasks know solvers by this protocol alone."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays, Point
from vlcnoma.model.question import Advance, Answer, Population, Question, Shift, portion
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.plain.distributions import Counter
from vlcnoma.solvers.plain.metrics import needs_people

Solve = Callable[[Scene, Sequence[str], Question, Advance], list[Answer]]


@dataclass(frozen=True)
class Workload:
    """The size of the question about one scene, for estimates of cost."""

    scene: Scene
    schemes: tuple[str, ...]
    ranks: tuple[int, ...]  # How many ranks are tried for each role.
    distance_thresholds: int
    angle_thresholds: int
    positions: int
    cases: int
    served: tuple[str, ...]
    point: Point  # A typical one, with a value for every parameter.
    metrics: tuple[str, ...] = ()
    ruled: bool = False  # A rule sets the shares of power or of time.
    known_scene: bool = False  # The solver has just been asked about it, and kept its set-up.

    @property
    def roles(self) -> int:
        return len(self.ranks)

    @property
    def needs_people(self) -> bool:
        return any(map(needs_people, self.metrics))

    def designs(self, scheme: str) -> int:
        kind = SCHEMES[scheme]
        if kind.grouped:
            return self.distance_thresholds * (1 if kind.angle == "none" else self.angle_thresholds)
        return self.positions if kind.placed else int(np.prod(self.ranks))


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
        self, scene: Scene, angles_deg: NDArray, thresholds: NDArray, advance: Advance
    ) -> Population:
        """The distributions of the users at these angles and thresholds of ln g."""

    def add_up(
        self, scene: Scene, counter: Counter, advance: Advance, everyone: bool
    ) -> tuple[Arrays, tuple[Shift, ...]]:
        """The simulation's sums over its slots; or the means of one slot, with their shifts."""

    def population_seconds(self, scene: Scene, thresholds: int) -> float:
        """A rough time for `population`."""


def by_method(
    method_for: Callable[[Scheme], Solve],
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
) -> list[Answer]:
    """Answer each scheme by its own method. Schemes of one method are asked together."""
    methods, answers = {name: method_for(SCHEMES[name]) for name in schemes}, dict[str, Answer]()
    for method in dict.fromkeys(methods.values()):
        own = [name for name in schemes if methods[name] == method]
        found = method(scene, own, question, portion(advance, len(own) / len(schemes)))
        answers.update(zip(own, found, strict=True))
    return [answers[name] for name in schemes]


def answer_both(
    by_thresholds: Callable[[Scheme], Solve],
    by_links: Callable[[Scheme], Solve],
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
) -> list[Answer]:
    """Put to a solver the first question, the second, or both.

    `by_thresholds` and `by_links` give a scheme's method for each. Whatever thresholds on the gain
    can tell comes from the first, so asking for means changes no outage. The second must give the
    means, and the outage of each access that has a rule; in `cells` and under `served: all`, all
    the rest too. What else it gives is not read.
    """
    links = question.links
    if links is None:
        return by_method(by_thresholds, scene, schemes, question, advance)
    if scene.cells or not links.served:
        return by_method(by_links, scene, schemes, question, advance)
    ruled = np.array([links.ruled(access) for access in links.accesses])
    firsts = by_method(by_thresholds, scene, schemes, question, portion(advance, 1 / 4))
    seconds = by_method(by_links, scene, schemes, question, portion(advance, 3 / 4))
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
