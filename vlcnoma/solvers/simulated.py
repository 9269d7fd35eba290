"""The solver `simulation`: Monte Carlo over a range of slots."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Advance, Answer, Population, Question, Shift
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import Scheme
from vlcnoma.solvers.plain import fixed_poses
from vlcnoma.solvers.plain.distributions import Counter, count_population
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

        def by_thresholds(scheme: Scheme) -> Solve:
            return count_fixed if is_fixed(scene, scheme) else count

        def by_links(scheme: Scheme) -> Solve:
            if is_fixed(scene, scheme):
                return repeat_fixed if is_fixed(scene, scheme, question) else plainly
            return roles if question.links and question.links.served else plainly

        return answer_both(by_thresholds, by_links, scene, schemes, question, advance)

    def population(
        self, scene: Scene, angles_deg: NDArray, thresholds: NDArray, advance: Advance
    ) -> Population:
        from vlcnoma.solvers.simulation.population import sampled_population

        scene = replace(scene, distance_noise_m=0.0, angle_noise_deg=0.0, delay=None)
        if scene.plain_gains or scene.positions_m:
            counter = partial(count_population, scene, angles_deg, thresholds)
            return Population(**self.add_up(scene, counter, advance, False)[0], shifts=())
        return sampled_population(scene, angles_deg, thresholds, advance, self.slots, self.seed)

    def add_up(
        self, scene: Scene, counter: Counter, advance: Advance, everyone: bool
    ) -> tuple[Arrays, tuple[Shift, ...]]:
        from vlcnoma.solvers.simulation.population import sum_over_slots

        return sum_over_slots(scene, counter, advance, self.slots, self.seed, everyone), ()

    def seconds(self, work: Workload) -> float:
        return cost.seconds(work, len(self.slots))

    def population_seconds(self, scene: Scene, thresholds: int) -> float:
        plain = 10 if scene.plain_gains or scene.positions_m else 1
        return len(self.slots) * cost.population_slot_seconds(scene) * plain
