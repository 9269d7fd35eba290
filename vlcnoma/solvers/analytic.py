"""The solver `analytic`: the exact forms."""

from collections.abc import Sequence
from dataclasses import dataclass

from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Population, Question
from vlcnoma.model.scene import Scene
from vlcnoma.solvers.protocol import Workload
from vlcnoma.solvers.quadrature import cost as quadrature_cost


@dataclass(frozen=True)
class Analytic:
    rough: bool = False  # For a search, which asks very often and reports none of the answers.

    def solve(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        from vlcnoma.solvers.quadrature.solver import solve

        return solve(scene, schemes, question, advance)

    def population(
        self, scene: Scene, angles_deg: NDArray, levels: NDArray, advance: Advance
    ) -> Population:
        from vlcnoma.solvers.quadrature.population import population

        return population(scene, angles_deg, levels)

    def seconds(self, work: Workload) -> float:
        return quadrature_cost.seconds(work)

    def population_seconds(self, scene: Scene, levels: int) -> float:
        return quadrature_cost.population_seconds(scene, levels)
