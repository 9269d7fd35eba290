"""The kinds of work that a study needs, and what each depends on."""

from dataclasses import dataclass
from typing import Any

from vlcnoma.files import source_digest
from vlcnoma.model.parameters import NOISES, Grid, grid_size, of_stage
from vlcnoma.plan.boxes import tiles
from vlcnoma.plan.chunk import Chunk, family_of
from vlcnoma.study.study import Study


@dataclass(frozen=True)
class Task:
    rule: str  # The Snakemake rule, and the folder under chunks/.
    sources: tuple[str, ...]  # Besides `_COMMON`.
    adds: bool = False  # Whether chunks hold counts, which add up over ranges of slots.


_COMMON = "model", "jit.py", "sweep.py", "compute.py"
_METRICS = "results/metrics.py", "results/intervals.py"
TASKS = {
    "analytic": Task("analytic", ("analytic",)),
    "simulation": Task("simulation", ("simulation",), adds=True),
    "analytic_distributions": Task("analytic", ("analytic", "distributions.py")),
    "simulation_distributions": Task("simulation", ("simulation", "distributions.py"), adds=True),
    "search": Task("search", ("search", "analytic", *_METRICS)),
    "confirm": Task("confirm", ("search", "simulation", *_METRICS)),
}


def source_of(task: str, shared: dict[str, Any]) -> str:
    """A hash of the code that computes a task."""
    searches_draws = task == "search" and "seed" in shared
    return source_digest(*_COMMON, *TASKS[task].sources, *(("simulation",) * searches_draws))


def tasks_of(study: Study) -> list[str]:
    if study.optimize:
        return ["search", "confirm"][: 1 + study.simulates]
    extra = [f"{solver}_distributions" for solver in study.solvers if study.distributions]
    return study.solvers + extra


def most_points(study: Study) -> int:
    """The points that one chunk, or one slab of a merge, may hold within its memory."""
    width = sum(map(len, study.distributions.values())) if study.distributions else 1
    return max(200_000 // (max(len(study.served), 2) * width), 1)


def domain(task: str, grid: Grid) -> Grid:
    """The part of a grid that a task can solve."""
    if task != "analytic":
        return grid
    return grid | {name: [value for value in grid[name] if value == 0] for name in NOISES}


def settings_of(study: Study, task: str) -> dict[str, Any]:
    """What a task's numbers depend on, besides the parameters and the slots."""
    shared: dict[str, Any] = {"schemes": study.schemes, "served": study.served, "inner": {}}
    if TASKS[task].adds:
        shared["seed"] = study.seed
    if task.endswith("distributions"):
        shared["distributions"] = study.distributions
    if study.optimize:
        goal = {key: value for key, value in study.optimize.items() if key != "confirm"}
        shared |= {"goal": goal, "exact": "analytic" in study.solvers}
        if task == "confirm" or study.noisy or not shared["exact"]:
            shared |= {"seed": study.seed, "trials": study.trials}
        if task == "confirm":
            shared["everywhere"] = study.optimize["confirm"]
    return shared | {"source": source_of(task, shared)}


def needs_of(study: Study) -> list[Chunk]:
    """The study's work as uncut chunks, one for each family. `confirm` follows `search`."""
    needs = []
    ordered = {name: sorted(values) for name, values in study.grid.items()}
    for task in tasks_of(study):
        grid = domain(task, ordered)
        if task == "confirm" or not grid_size(grid):
            continue
        outer = of_stage("scene", study.roles) if task in study.solvers else tuple(grid)
        axes = {name: grid[name] for name in outer}
        inner = {name: values for name, values in grid.items() if name not in axes}
        slots = (0, study.trials if TASKS[task].adds else 1)
        for part in _inner_parts(study, task, inner):
            shared = settings_of(study, task) | {"inner": part}
            needs.append(Chunk(task, family_of(task, shared), shared, axes, slots))
    return needs


def _inner_parts(study: Study, task: str, inner: Grid) -> list[Grid]:
    """Cut the cheap axes only as far as one scene needs to fit in a job."""
    cases = {name: inner[name] for name in of_stage("decoding", study.roles) if name in inner}
    slow = task == "analytic" and "mean_angle" in study.schemes
    parts = []
    for block in tiles(cases, 256 if slow else 20_000):
        part = inner | {name: cases[name][cut] for name, cut in block.items()}
        for tile in tiles(part, most_points(study)):
            parts.append({name: part[name][cut] for name, cut in tile.items()})
    return parts


def confirming(study: Study, search: Chunk) -> Chunk:
    """The chunk that simulates the designs found by a search chunk."""
    shared = settings_of(study, "confirm") | {"search": search.name}
    return Chunk("confirm", family_of("confirm", shared), shared, search.axes, order=search.order)
