"""The solver `simulation`: Monte Carlo over a range of slots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Population, Question
from vlcnoma.model.results import tally
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.protocol import Workload, answer_both
from vlcnoma.solvers.simulation import cost
from vlcnoma.solvers.simulation.shortcuts import has_one_outcome


@dataclass(frozen=True)
class Simulation:
    """Its answers are whole numbers, which add up exactly over ranges of slots."""

    slots: range
    seed: int

    def solve(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        if len(self.slots) > 1 and has_one_outcome(scene, schemes):
            answers = Simulation(range(1), self.seed).solve(scene, schemes, question, advance)
            return [_repeated(answer, len(self.slots)) for answer in answers]
        return answer_both(self._by_levels, self._by_links, scene, schemes, question, advance)

    def _by_levels(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        from vlcnoma.solvers.simulation.solver import solve

        return solve(scene, schemes, question, advance, slots=self.slots, seed=self.seed)

    def _by_links(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        from vlcnoma.solvers.simulation.links import solve_links

        return solve_links(scene, schemes, question, advance, slots=self.slots, seed=self.seed)

    def population(
        self, scene: Scene, angles_deg: NDArray, levels: NDArray, advance: Advance
    ) -> Population:
        from vlcnoma.solvers.simulation.population import sampled_population

        return sampled_population(scene, angles_deg, levels, advance, self.slots, self.seed)

    def seconds(self, work: Workload) -> float:
        return cost.seconds(work, len(self.slots))

    def population_seconds(self, scene: Scene, levels: int) -> float:
        return len(self.slots) * cost.population_slot_seconds(scene)


def _repeated(answer: Answer, times: int) -> Answer:
    """The counts of so many slots that are all alike."""
    return replace(
        answer,
        scheduled=answer.scheduled * times,
        outage=answer.outage * times,
        alone=answer.alone * times,
        means={name: tally.times(totals, times) for name, totals in answer.means.items()},
    )
