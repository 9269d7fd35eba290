"""The solver `simulation`: Monte Carlo over a range of slots."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Population, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.solvers.plain import fixed_poses
from vlcnoma.solvers.plain.fixed_poses import is_fixed
from vlcnoma.solvers.protocol import Solve, Workload, answer_both
from vlcnoma.solvers.simulation import cost


@dataclass(frozen=True)
class Simulation:
    """Its answers are whole numbers, which add up exactly over ranges of slots."""

    slots: range
    seed: int

    def solve(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        from vlcnoma.solvers.simulation import links, solver

        drawn: dict[str, Any] = {"slots": self.slots, "seed": self.seed}
        count = partial(links.count_plain_gains if scene.plain_gains else solver.solve, **drawn)
        plainly, roles = partial(links.solve_plainly, **drawn), partial(links.solve_roles, **drawn)
        count_fixed = partial(fixed_poses.solve_outages, slots=len(self.slots))
        repeat_fixed = partial(links.repeat_fixed, slots=len(self.slots))

        def by_levels(scheme: Scheme) -> Solve:
            return count_fixed if is_fixed(scene, scheme) else count

        def by_links(scheme: Scheme) -> Solve:
            if is_fixed(scene, scheme):
                return repeat_fixed if is_fixed(scene, scheme, question) else plainly
            return roles if question.links and question.links.served else plainly

        return answer_both(by_levels, by_links, scene, schemes, question, advance)

    def population(
        self, scene: Scene, angles_deg: NDArray, levels: NDArray, advance: Advance
    ) -> Population:
        from vlcnoma.solvers.simulation.population import sampled_population

        return sampled_population(scene, angles_deg, levels, advance, self.slots, self.seed)

    def seconds(self, work: Workload) -> float:
        return cost.seconds(work, len(self.slots))

    def population_seconds(self, scene: Scene, levels: int) -> float:
        return len(self.slots) * cost.population_slot_seconds(scene)
