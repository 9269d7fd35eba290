"""Turn a grid of design and decoding parameters into the one question for each of its scenes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vlcnoma.model.budget import link_budget
from vlcnoma.model.decoding import build_messages, log_needed
from vlcnoma.model.derived import derived
from vlcnoma.model.functions import OF_USERS, lookup
from vlcnoma.model.grid import Combinations, Grid, Point, columns
from vlcnoma.model.parameters import of_stage, of_topic, parameters, position_names
from vlcnoma.model.question import Links, Question, in_order, users_needed
from vlcnoma.model.rules import BUILT_IN
from vlcnoma.model.scene import Scene, scene_at
from vlcnoma.model.schemes import ACCESSES, SCHEMES

_OPTICS = ("detector_area_cm2", "concentrator_index", "concentrator_gain", "filter_gain")
_BUDGET = (*_OPTICS, *of_topic("budget"), "snr_db", "received_snr_db", "distortion")
# Under `served: all` these choose among cases, so that all their values share the users' gains.
SERVING = ("power_rule", "pairing", "time_rule", "bits")


def case_names(grid: Grid, served: tuple[str, ...]) -> tuple[str, ...]:
    """The parameters whose combinations are the cases. Those of users' functions come last."""
    own = (name for name in grid if name not in parameters(served))
    return *(() if served else SERVING), *of_stage("decoding", served), *own


def names_in_gains(grid: Grid, served: tuple[str, ...]) -> set[str]:
    """The parameters, besides a scene's, that must have one value in a question about this grid.

    A channel or an association sees absolute gains, and whatever it asks for. A ring chooses its
    detector, or its shot noise, by the link budget.
    """
    found: set[str] = set()
    for kind in ("channel", "association"):
        for token in set(grid.get(kind, ())) - BUILT_IN[kind].keys():
            asked = lookup(kind, token).asks
            found |= {*asked, *_OPTICS, *(_BUDGET if set(asked) & set(_BUDGET) else ())}
    shot = grid["noise_model"] != ["density"] and grid["combining"] != ["best"]
    if any(grid["ring_detectors"]) and (shot or "cells" in grid["led_mode"]):
        found |= set(_BUDGET)
    return found & grid.keys()


def names_apart(grid: Grid, served: tuple[str, ...], metrics: Sequence[str]) -> list[str]:
    """The parameters whose values need a question each, though they are no part of a scene.

    Besides those of the gains, they are designs that a function asks for, and under `served: all`
    rules of which one reads poses or is random: the cubature takes other points for that one.
    """
    found, designs = names_in_gains(grid, served), set(of_stage("design", served))
    functions = {kind: set(grid.get(kind, ())) - {"fixed"} for kind in SERVING[:3]}
    for kind, tokens in (functions | {"metric": {x for x in metrics if "#" in x}}).items():
        asked = {name for token in tokens for name in lookup(kind, token).asks}
        found |= asked & designs | ({kind} if asked & {*OF_USERS, "rng"} else set())
    in_scene = set(of_stage("scene", served)) - set(() if served else SERVING)
    return [name for name in grid if name in found - in_scene]


def ready_scene(point: Point, served: tuple[str, ...]) -> Scene:
    """The scene of a whole grid point, with all that `names_in_gains` makes it depend on."""
    scene, grid = scene_at(point), {name: [value] for name, value in point.items()}
    if not names_in_gains(grid, served):
        return scene
    budget = link_budget(scene, columns(grid, of_stage("decoding", served))).case(0)
    if not set(_BUDGET) <= names_in_gains(grid, served):  # Only the optics are the same for all.
        budget = 0.0, -np.inf, budget[2], 1.0, 0.0
    channel = scene.channel and scene.channel.at(derived(point, served))
    return replace(scene, channel=channel, budget=budget)


class Questions:
    """What a grid asks of every scene.

    A *case* is one combination of the decoding parameters. The designs form four axes: the
    combinations of ranks, the distance thresholds, the angle thresholds, and those of positions.
    """

    def __init__(
        self,
        grid: Grid,
        schemes: Sequence[str],
        served: tuple[str, ...],
        metrics: tuple[str, ...] = (),
        accesses: tuple[str, ...] = ACCESSES,
    ) -> None:
        self.served, self.metrics, self.accesses = served, metrics, accesses
        names = case_names(grid, served)
        self._case_grid = {name: grid[name] for name in names}
        declared = parameters(served)
        self.cases = columns(
            {name: grid[name] if name in declared else [0] * len(grid[name]) for name in names},
            names,
        )
        self.messages = build_messages(self.cases, served)
        # ln s that each role needs, by [case, role, way]; the last way is to be served alone.
        ways = (*accesses, "alone")
        self.log_needed = np.stack([log_needed(way, self.messages) for way in ways], axis=-1)
        self.by_rank = any(SCHEMES[name].ranked for name in schemes)
        self.ranks = _ranks(grid, served, self.by_rank)
        self.distance_thresholds = np.array(grid.get("distance_threshold", [0]), float)
        self.angle_thresholds = np.array(grid.get("angle_threshold", [0]), float)
        self.positions = _positions(grid, served)

    @property
    def design_shape(self) -> tuple[int, int, int, int]:
        thresholds = len(self.distance_thresholds), len(self.angle_thresholds)
        return len(self.ranks), *thresholds, len(self.positions)

    def usable_ranks(self, scene: Scene) -> NDArray:
        """Which rows of `ranks` can schedule a slot. Only the optimiser's grids have others."""
        if not self.served:
            return np.ones(1, bool)
        return in_order(self.ranks) & (users_needed(self.ranks) <= scene.users) & self.by_rank

    def about(self, scene: Scene, point: Point) -> Question:
        """`point` has a value for every parameter. Those of the cases are not read."""
        budget = link_budget(scene, self.cases)
        thresholds, links = budget.level(self.log_needed), None
        rules = point.get("power_rule", ""), point.get("time_rule", "")
        if self.metrics or scene.cells or rules != ("fixed", "fixed"):
            bits = tuple(int(point[f"{role}_bits"]) for role in self.served)
            fixed = {name: [at] for name, at in point.items() if name not in self._case_grid}
            cases = Combinations(fixed | self._case_grid, range(len(thresholds)))
            links = Links(
                self.messages,
                budget,
                self.accesses,
                power_rule=rules[0],
                bits=bits,
                metrics=self.metrics,
                time_rule=rules[1],
                served=self.served,
                points=cases,
            )
        return Question(
            ranks=self.ranks[self.usable_ranks(scene)],
            distance_thresholds=self.distance_thresholds,
            angle_thresholds=self.angle_thresholds,
            positions=self.positions + (scene.room.origin_m if scene.room else 0.0),
            thresholds=thresholds[..., :-1],
            alone_thresholds=thresholds[..., -1],
            links=links,
        )


def _ranks(grid: Grid, served: tuple[str, ...], used: bool) -> NDArray:
    """By [combination, role]. Ranks that no scheme uses may be unset, and count as 1."""
    if not served:
        return np.ones((1, 1), int)
    names = [f"{role}_rank" for role in served]
    table = columns({name: grid[name] if used else [1] * len(grid[name]) for name in names}, names)
    return np.stack([table[name] for name in names], axis=-1).astype(int)


def _positions(grid: Grid, served: tuple[str, ...]) -> NDArray:
    """By [combination, role, 2], as `Question.positions`; 0 where a position is unset."""
    if not served:
        return np.zeros((1, 1, 2))
    table = columns(grid, position_names(served))
    in_room = grid["room_length_m"][0] is not None
    positions = np.zeros((len(next(iter(table.values()))), len(served), 2))
    for index, role in enumerate(served):
        for axis, suffix in enumerate(("x_m", "y_m") if in_room else ("distance_m",)):
            positions[:, index, axis] = np.nan_to_num(table.get(f"{role}_{suffix}", 0))
    return positions
