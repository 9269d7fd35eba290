"""The solver `analytic`: an exact form where one exists, and elsewhere the cubature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from numpy.typing import NDArray

from vlcnoma.model.grid import Arrays
from vlcnoma.model.question import Advance, Answer, Population, Question, Shift
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES, Scheme
from vlcnoma.solvers.cubature import cost as cubature_cost
from vlcnoma.solvers.plain import fixed_poses
from vlcnoma.solvers.plain.distributions import Counter
from vlcnoma.solvers.plain.fixed_poses import is_fixed
from vlcnoma.solvers.protocol import Solve, Workload, answer_both
from vlcnoma.solvers.quadrature import cost as quadrature_cost


@dataclass(frozen=True)
class Analytic:
    rough: bool = False  # For a search, which asks very often and reports none of the answers.

    def solve(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        def by_thresholds(scheme: Scheme) -> Solve:
            if scheme.has_quadrature(scene):
                from vlcnoma.solvers.quadrature.solver import solve

                return solve
            return fixed_poses.solve_outages if is_fixed(scene, scheme) else self._cubature

        def by_links(scheme: Scheme) -> Solve:
            fixed = is_fixed(scene, scheme, question)
            return fixed_poses.solve_means if fixed else self._cubature_of_links

        return answer_both(by_thresholds, by_links, scene, schemes, question, advance)

    def _cubature(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        from vlcnoma.solvers.cubature.solver import solve

        return solve(scene, schemes, question, advance, self.rough)

    def _cubature_of_links(
        self, scene: Scene, schemes: Sequence[str], question: Question, advance: Advance
    ) -> list[Answer]:
        from vlcnoma.solvers.cubature.solver import solve_links

        return solve_links(scene, schemes, question, advance, self.rough)

    def population(
        self, scene: Scene, angles_deg: NDArray, thresholds: NDArray, advance: Advance
    ) -> Population:
        """Reports play no part. The distributions of the angles are exact in every geometry."""
        from vlcnoma.solvers.quadrature.population import angle_cdfs, population

        scene = _without_noise(scene)
        if SCHEMES["full_csi"].has_quadrature(scene):
            return population(scene, angles_deg, thresholds, advance)
        from vlcnoma.solvers.cubature.estimate import pack_shifts
        from vlcnoma.solvers.cubature.population import in_view, in_view_at_positions

        found = (in_view_at_positions if scene.positions_m else in_view)(scene, thresholds, advance)
        angles = angle_cdfs(scene, angles_deg)
        number, gain = found["in_view_pmf"].value, found["gain_cdf"].value
        return Population(*angles, number, gain, pack_shifts(found))

    def add_up(
        self, scene: Scene, counter: Counter, advance: Advance, everyone: bool
    ) -> tuple[Arrays, tuple[Shift, ...]]:
        from vlcnoma.solvers.cubature.estimate import pack_shifts
        from vlcnoma.solvers.cubature.population import mean_over_slots

        found = mean_over_slots(scene, counter, advance)
        return {name: each.value for name, each in found.items()}, pack_shifts(found)

    def seconds(self, work: Workload) -> float:
        if work.scene.fixed_pose and "placed" in work.schemes:
            rest = replace(work, schemes=tuple(set(work.schemes) - {"placed"}))
            return fixed_poses.seconds(work.scene, work.positions, work.cases) + self.seconds(rest)
        schemes = work.schemes if work.served else ()  # `served: all` has no first question.
        exact = tuple(name for name in schemes if SCHEMES[name].has_quadrature(work.scene))
        others = tuple(name for name in schemes if name not in exact)
        total = quadrature_cost.seconds(replace(work, schemes=exact)) if exact else 0.0
        total += cubature_cost.seconds(replace(work, schemes=others), self.rough)
        return total + cubature_cost.links_seconds(work, self.rough)

    def population_seconds(self, scene: Scene, thresholds: int) -> float:
        if SCHEMES["full_csi"].has_quadrature(_without_noise(scene)):
            return quadrature_cost.population_seconds(scene, thresholds)
        return cubature_cost.population_seconds(scene)


def _without_noise(scene: Scene) -> Scene:
    return replace(scene, distance_noise_m=0.0, angle_noise_deg=0.0, delay=None)
