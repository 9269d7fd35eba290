"""The solver `analytic`: an exact form where one exists, and elsewhere the cubature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from numpy.typing import NDArray

from vlcnoma.model.question import Advance, Answer, Population, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.cubature import cost as cubature_cost
from vlcnoma.solvers.protocol import Workload, answer_both
from vlcnoma.solvers.quadrature import cost as quadrature_cost


@dataclass(frozen=True)
class Analytic:
    rough: bool = False  # For a search, which asks very often and reports none of the answers.

    def solve(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        return answer_both(self._by_levels, self._by_links, scene, schemes, question, advance)

    def _by_levels(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        exact, others = _by_method(scene, schemes)
        answers: dict[str, Answer] = {}
        if exact:
            from vlcnoma.solvers.quadrature.solver import solve as integrate

            share = len(exact) / len(schemes)
            found = integrate(scene, exact, question, lambda done: advance(done * share))
            answers.update(zip(exact, found, strict=True))
        if others:
            from vlcnoma.solvers.cubature.solver import solve

            rest = len(others) / len(schemes)
            found = solve(scene, others, question, lambda done: advance(done * rest), self.rough)
            answers.update(zip(others, found, strict=True))
        return [answers[name] for name in schemes]

    def _by_links(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        from vlcnoma.solvers.cubature.solver import solve_links

        return solve_links(scene, schemes, question, advance, self.rough)

    def population(
        self, scene: Scene, angles_deg: NDArray, levels: NDArray, advance: Advance
    ) -> Population:
        """Reports play no part. The laws of the angles are exact in every geometry."""
        from vlcnoma.solvers.quadrature.population import angle_cdfs, population

        scene = _without_noise(scene)
        if SCHEMES["full_csi"].has_quadrature(scene):
            return population(scene, angles_deg, levels, advance)
        from vlcnoma.solvers.cubature.estimate import pack_shifts
        from vlcnoma.solvers.cubature.population import in_view

        found, angles = in_view(scene, levels, advance), angle_cdfs(scene, angles_deg)
        number, gain = found["in_view_pmf"].value, found["gain_cdf"].value
        return Population(*angles, number, gain, pack_shifts(found))

    def seconds(self, work: Workload) -> float:
        exact, others = _by_method(work.scene, work.schemes)
        total = quadrature_cost.seconds(replace(work, schemes=exact)) if exact else 0.0
        total += cubature_cost.seconds(replace(work, schemes=others), self.rough)
        return total + cubature_cost.links_seconds(work, self.rough)

    def population_seconds(self, scene: Scene, levels: int) -> float:
        if SCHEMES["full_csi"].has_quadrature(_without_noise(scene)):
            return quadrature_cost.population_seconds(scene, levels)
        return cubature_cost.population_seconds(scene)


def _by_method(scene: Scene, schemes: Sequence[str]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """The schemes whose first question has an exact form, and the others."""
    exact = tuple(name for name in schemes if SCHEMES[name].has_quadrature(scene))
    return exact, tuple(name for name in schemes if name not in exact)


def _without_noise(scene: Scene) -> Scene:
    return replace(scene, distance_noise_m=0.0, angle_noise_deg=0.0)
