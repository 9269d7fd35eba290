"""Put a grid of parameters to a solver: one question for each scene, whatever else is swept."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.functions import PROVIDED
from vlcnoma.model.grid import Arrays, Grid, Point, column, grid_size, points, widened
from vlcnoma.model.parameters import of_stage, parameters, position_names
from vlcnoma.model.question import Advance, Answer, portion
from vlcnoma.model.questions import SERVING, Questions, case_names, names_apart, ready_scene
from vlcnoma.model.results.estimates import exact_results, simulated_results
from vlcnoma.model.schemes import ACCESSES, SCHEMES, Scheme
from vlcnoma.solvers.plain import rehearsal
from vlcnoma.solvers.plain.metrics import BUILT_IN
from vlcnoma.solvers.protocol import Answering, Workload
from vlcnoma.study.study import most_users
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
    positions: int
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
        answer = {name: values for name, values in counts.items() if name != SOLVED}
        prefixes = [f"{role}_" for role in self.served] or [""]
        rates = np.stack([column(grid, f"{each}target_rate") for each in prefixes], -1)[:, None]
        if self.served or len(grid["users"]) == 1:
            users = len(self.served) or most_users(grid)
            return simulated_results(_first(answer, users), rates, trials, self.metrics, intervals)
        found, sizes = Arrays(), column(grid, "users")
        for count in sorted(set(grid["users"]), reverse=True):
            at = sizes == count
            own = _first({name: values[at] for name, values in answer.items()}, int(count))
            for name, values in simulated_results(
                own, rates[at], trials, self.metrics, intervals
            ).items():
                whole = found.setdefault(name, np.zeros((len(at), *values.shape[1:]), values.dtype))
                whole[at] = widened(values, whole.shape[1:])
        return found

    def try_functions(self, grid: Grid) -> dict[str, bool]:
        """Call users' functions on a few slots. It says which of their metrics are by user."""
        kinds = [kind for kind in PROVIDED if kind in grid]
        middle = {name: [values[len(values) // 2]] for name, values in grid.items()}
        middle["users"], found = [max(grid["users"])], dict[str, bool]()
        # Functions' own parameters are tried in the middle of their sweeps, and at both ends.
        own = [name for name in grid if name not in parameters(self.served) and len(grid[name]) > 1]
        ends = [{name: [grid[name][end]] for name in own} for end in (0, -1) if own]
        for chosen, change in product(points(grid, kinds), [{}, *ends]):
            one = middle | change | {name: [value] for name, value in chosen.items()}
            point, questions = next(points(one)), self._questions(one)
            scene = ready_scene(point, self.served)
            question = questions.about(scene, point)
            for scheme in map(SCHEMES.__getitem__, self.schemes):
                found |= rehearsal.try_functions(scene, scheme, question)
        return found

    def _questions(self, grid: Grid) -> Questions:
        return Questions(grid, self.schemes, self.served, self.metrics, self.accesses)

    def _solve(
        self,
        solver: Answering,
        grid: Grid,
        read: Callable[[Answer, NDArray], Arrays],
        fetch: Fetch,
        advance: Advance,
    ) -> Arrays:
        """`read` turns an answer and the target rates into arrays by [design, case, …]."""
        if swept := [
            name for name in names_apart(grid, self.served, self.metrics) if len(grid[name]) > 1
        ]:
            name, names = swept[0], list(grid)
            share = portion(advance, 1 / len(grid[name]))
            parts = [
                self._solve(solver, grid | {name: [at]}, read, fetch, share) for at in grid[name]
            ]
            return _interleaved(
                parts, math.prod(len(grid[x]) for x in names[names.index(name) + 1 :])
            )
        questions, first = self._questions(grid), {name: values[0] for name, values in grid.items()}
        scenes = [first | dict(point) for point in points(grid, self._shared_by_cases)]
        rates = questions.messages.target_rate
        axes = _Axes(len(scenes), *questions.design_shape, len(rates), len(self.schemes))
        found = {SOLVED: np.zeros(axes, bool)}
        for index, point in enumerate(scenes):
            scene = with_table(ready_scene(point, self.served), fetch)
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
                    found[key] = widened(found[key], values.shape[2:])
                    values = widened(values, found[key].shape[len(axes) :])
                    spread = values.reshape(_design_axes(scheme, axes) + values.shape[1:])
                    found[key][index, :, :, :, :, :, column][ranks] = spread
        schemes_on = len(axes) - 1
        return {key: each.reshape(-1, *each.shape[schemes_on:]) for key, each in found.items()}

    @property
    def scene_names(self) -> tuple[str, ...]:
        return of_stage("scene", self.served)

    @property
    def _shared_by_cases(self) -> tuple[str, ...]:
        return tuple(name for name in self.scene_names if self.served or name not in SERVING)

    @property
    def cheap(self) -> tuple[str, ...]:
        return of_stage("design", self.served) + of_stage("decoding", self.served)

    def width(self, grid: Grid) -> int:
        """As `Task.width`. A mean takes several numbers to add up exactly."""
        if not self.served:
            return (most_users(grid) + 8) * (1 + 4 * len(self.metrics))
        return max(len(self.served), 2) * (1 + 4 * len(self.metrics))

    def workloads(self, grid: Grid) -> list[Workload]:
        """The size of the question about each of a few scenes that are typical of the grid."""

        def size(names: Iterable[str]) -> int:
            return math.prod(len(grid.get(name, [0])) for name in names)

        first = {name: values[0] for name, values in grid.items()}
        return [
            Workload(
                scene=ready_scene(point, self.served),
                schemes=self.schemes,
                ranks=tuple(len(grid[f"{role}_rank"]) for role in self.served),
                distance_thresholds=size(["distance_threshold"]),
                angle_thresholds=size(["angle_threshold"]),
                positions=size(position_names(self.served)),
                cases=size(set(case_names(grid, self.served)) - set(self.scene_names)),
                served=self.served,
                point=point,
                metrics=self.metrics,
                ruled=not point["power_rule"] == point["time_rule"] == "fixed",
            )
            for point in (first | dict(each) for each in _typical(grid, self.scene_names))
        ]

    def seconds(self, solver: Answering, grid: Grid) -> float:
        apart = set(names_apart(grid, self.served, self.metrics)) - set(self.scene_names)
        one = grid | {name: grid[name][:1] for name in apart}
        each = [solver.seconds(work) for work in self.workloads(one)]
        scenes = math.prod(len(grid[name]) for name in (*self.scene_names, *apart))
        return scenes * (1e-3 + sum(each) / len(each)) + 3e-7 * grid_size(grid) * len(self.schemes)


def _first(counts: Arrays, users: int) -> Arrays:
    """The counts and tallies by [point, scheme, …] of the first so many users."""

    def cut(name: str, values: NDArray) -> NDArray:
        by_access = name.endswith("#") or (name in BUILT_IN and BUILT_IN[name].by_access)
        axis = 2 if name == "outage" else 2 + by_access
        return values[(slice(None),) * axis + (slice(users),)] if values.ndim > axis else values

    return {name: cut(name, values) for name, values in counts.items()}


def _interleaved(parts: list[Arrays], inner: int) -> Arrays:
    """Join the arrays of one parameter's values. `inner` points run between two of those."""
    found = {}
    for name in dict.fromkeys(chain(*parts)):
        like = next(part[name] for part in parts if name in part)
        each = [
            part.get(name, np.zeros_like(like)).reshape(-1, inner, *like.shape[1:])
            for part in parts
        ]
        found[name] = np.stack(each, axis=1).reshape(-1, *like.shape[1:])
    return found


def _design_axes(scheme: Scheme, axes: _Axes) -> tuple[int, int, int, int]:
    """The shape that spreads a scheme's designs over ranks, both thresholds and positions."""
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
