"""Put a grid of parameters to a solver: one question for each scene, whatever else is swept."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.decoding import build_messages
from vlcnoma.model.grid import Arrays, Grid, Point, columns, grid_size, points
from vlcnoma.model.parameters import of_stage, spot_names
from vlcnoma.model.question import Advance, Answer
from vlcnoma.model.questions import Questions
from vlcnoma.model.results.estimates import exact_results, simulated_results
from vlcnoma.model.scene import scene_at
from vlcnoma.model.schemes import ACCESSES, SCHEMES, Scheme
from vlcnoma.solvers.protocol import Answering, Workload
from vlcnoma.tasks.room_table import with_table
from vlcnoma.tasks.task import Fetch

_SAMPLED_SCENES = 8  # For an estimate of cost.
SOLVED = "solved"  # False, by [point, scheme], where a scheme cannot use the point's ranks.


class _Axes(NamedTuple):
    """A grid's points, in their order, as six nested axes; and the schemes."""

    scenes: int
    ranks: int
    distance_thresholds: int
    angle_thresholds: int
    spots: int
    cases: int
    schemes: int


@dataclass(frozen=True)
class Sweep:
    """What is asked at every point."""

    schemes: tuple[str, ...]
    served: tuple[str, ...]
    metrics: tuple[str, ...] = ()
    accesses: tuple[str, ...] = ACCESSES

    def exact(self, solver: Answering, grid: Grid, fetch: Fetch, advance: Advance) -> Arrays:
        """The analytic results by [point, scheme, …], with NAME_error if any has one."""

        def read(answer: Answer, target_rate: NDArray) -> Arrays:
            return exact_results(answer, target_rate, self.metrics)

        return self._solve(solver, grid, read, fetch, advance)

    def counts(self, solver: Answering, grid: Grid, fetch: Fetch, advance: Advance) -> Arrays:
        """The arrays of the simulation's answers, by [point, scheme, …]."""

        def read(answer: Answer, _: NDArray) -> Arrays:
            return answer.arrays() | {"scheduled": answer.scheduled[:, None]}

        return self._solve(solver, grid, read, fetch, advance)

    def simulated(self, counts: Arrays, grid: Grid, trials: int, intervals: bool = True) -> Arrays:
        """The results by [point, scheme, …], from what `counts` gave for all trials."""
        cases = columns(grid, of_stage("decoding", self.served))
        rates = build_messages(cases, self.served).target_rate
        rates = np.tile(rates, (grid_size(grid) // len(rates), 1))[:, None]
        answer = {name: values for name, values in counts.items() if name != SOLVED}
        return simulated_results(answer, rates, trials, self.metrics, intervals)

    def _solve(
        self,
        solver: Answering,
        grid: Grid,
        read: Callable[[Answer, NDArray], Arrays],
        fetch: Fetch,
        advance: Advance,
    ) -> Arrays:
        """`read` turns an answer and the target rates into arrays by [design, case, …]."""
        questions = Questions(grid, self.schemes, self.served, self.metrics, self.accesses)
        scenes, rates = list(points(grid, self.scene_names)), questions.messages.target_rate
        axes = _Axes(len(scenes), *questions.design_shape, len(rates), len(self.schemes))
        found = {SOLVED: np.zeros(axes, bool)}
        for index, point in enumerate(scenes):
            scene = with_table(scene_at(point), fetch)
            usable = questions.usable_ranks(scene)
            asked = [name for name in self.schemes if usable.any() or not SCHEMES[name].ranked]
            question = questions.about(scene, point)
            answers = solver.solve(scene, asked, question, lambda done: advance(done / len(scenes)))
            for name, answer in zip(asked, answers, strict=True):
                scheme, column = SCHEMES[name], self.schemes.index(name)
                ranks = usable if scheme.ranked else slice(None)
                arrays = read(answer, rates) | {SOLVED: np.ones((len(answer.scheduled), 1), bool)}
                for key, values in arrays.items():
                    if key not in found:
                        found[key] = np.zeros((*axes, *values.shape[2:]), values.dtype)
                    spread = values.reshape(_design_axes(scheme, axes) + values.shape[1:])
                    found[key][index, :, :, :, :, :, column][ranks] = spread
        schemes_on = len(axes) - 1
        return {key: each.reshape(-1, *each.shape[schemes_on:]) for key, each in found.items()}

    @property
    def scene_names(self) -> tuple[str, ...]:
        return of_stage("scene", self.served)

    @property
    def cheap(self) -> tuple[str, ...]:
        return of_stage("design", self.served) + of_stage("decoding", self.served)

    @property
    def width(self) -> int:
        """As `Task.width`. A mean takes several numbers to add up exactly."""
        return max(len(self.served), 2) * (1 + 4 * len(self.metrics))

    def workloads(self, grid: Grid) -> list[Workload]:
        """The size of the question about each of a few scenes that are typical of the grid."""

        def size(names: tuple[str, ...]) -> int:
            return math.prod(len(grid[name]) for name in names)

        return [
            Workload(
                scene=scene_at(point),
                schemes=self.schemes,
                ranks=tuple(len(grid[f"{role}_rank"]) for role in self.served),
                distance_thresholds=len(grid["distance_threshold"]),
                angle_thresholds=len(grid["angle_threshold"]),
                spots=size(spot_names(self.served)),
                cases=size(of_stage("decoding", self.served)),
                metrics=self.metrics,
                power_rule=point["power_rule"],
                bits=tuple(int(point[f"{role}_bits"]) for role in self.served),
            )
            for point in _typical(grid, self.scene_names)
        ]

    def seconds(self, solver: Answering, grid: Grid) -> float:
        each = [solver.seconds(work) for work in self.workloads(grid)]
        scenes = math.prod(len(grid[name]) for name in self.scene_names)
        return scenes * (1e-3 + sum(each) / len(each)) + 3e-7 * grid_size(grid) * len(self.schemes)


def _design_axes(scheme: Scheme, axes: _Axes) -> tuple[int, int, int, int]:
    """The shape that spreads a scheme's designs over (ranks, distance, angle thresholds, spots)."""
    if scheme.ranked:
        return -1, 1, 1, 1
    return (1, 1, 1, -1) if scheme.placed else (1, axes.distance_thresholds, -1, 1)


def _typical(grid: Grid, names: tuple[str, ...]) -> Iterator[Point]:
    """All combinations of the named parameters if they are few, or else some that spread evenly."""
    if math.prod(len(grid[name]) for name in names) <= _SAMPLED_SCENES:
        yield from points(grid, names)
        return
    for step in range(_SAMPLED_SCENES):
        # An odd stride visits every eighth of an axis once, and in another order on the next axis.
        shares = ((step * (2 * axis + 1)) % _SAMPLED_SCENES + 0.5 for axis in range(len(names)))
        yield {
            name: grid[name][int(share / _SAMPLED_SCENES * len(grid[name]))]
            for name, share in zip(names, shares, strict=True)
        }
