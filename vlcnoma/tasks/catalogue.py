"""Which tasks a study needs, and how a task is written down for a job."""

import dataclasses
import types
import typing
from functools import cache
from typing import Any

from vlcnoma.files import digest, source_digest
from vlcnoma.model.parameters import parameters
from vlcnoma.model.results.declared import RESULTS
from vlcnoma.study.layout import dimensions
from vlcnoma.study.maps import marked_values
from vlcnoma.study.parts import parts
from vlcnoma.study.stored import StoredGoal
from vlcnoma.study.study import Study
from vlcnoma.tasks.distributions.base import Axes
from vlcnoma.tasks.distributions.exact import ExactDistributions
from vlcnoma.tasks.distributions.simulated import SimulatedDistributions
from vlcnoma.tasks.exact import Exact
from vlcnoma.tasks.rare import RareOutages
from vlcnoma.tasks.room_table import RoomTable
from vlcnoma.tasks.search.confirm import Confirm
from vlcnoma.tasks.search.exact import ExactSearch
from vlcnoma.tasks.search.goal import Bounds, Constraint, Goal
from vlcnoma.tasks.search.map_optimum import MapOptimum
from vlcnoma.tasks.search.simulated import MOST_SEARCH_TRIALS, SimulatedSearch
from vlcnoma.tasks.search.task import Search
from vlcnoma.tasks.simulate import Simulate
from vlcnoma.tasks.sweep import Sweep
from vlcnoma.tasks.task import Task, Work

KINDS: dict[str, type[Task]] = {
    kind.__name__: kind
    for kind in (
        Exact,
        Simulate,
        RareOutages,
        ExactDistributions,
        SimulatedDistributions,
        ExactSearch,
        SimulatedSearch,
        Confirm,
        MapOptimum,
        RoomTable,
    )
}


def study_sweep(study: Study) -> Sweep:
    """What a part asks at every point."""
    metrics = study.solver_values("metric", study.metrics)
    return Sweep(tuple(study.schemes), study.roles, tuple(metrics))


def try_functions(study: Study) -> dict[str, bool]:
    """Call each own function on a few slots, and tell of each metric whether it is by user."""
    by_user: dict[str, bool] = {}
    for part in parts(study):
        if part.study.functions:
            grid = part.study.grid
            unset = {
                name: [sum(ends) / 2] for name, ends in study.over.items() if grid[name] == [None]
            }
            by_user |= study_sweep(part.study).try_functions(grid | unset)
    return by_user


def list_works(study: Study) -> list[Work]:
    """All the work of a study, part by part. Work that two cases share is listed twice."""
    return [task.work(part.study) for part in parts(study) for task in list_tasks(part.study)]


def list_tasks(study: Study) -> list[Task]:
    """The tasks whose variables make a part's slice of the dataset, in the order of their use."""
    sweep = study_sweep(study)
    if study.optimize:
        return _optimising(study, study.optimize, sweep)
    by_solver: dict[str, list[Task]] = {
        "analytic": [Exact(sweep)],
        "simulation": [Simulate(sweep, study.seed)],
    }
    plain = dataclasses.replace(sweep, metrics=())
    if study.rare_events:
        by_solver["simulation"].append(RareOutages(plain, study.seed))
    if axes := study.distributions:
        along = Axes(*(tuple(axes.get(name, ())) for name in Axes.__dataclass_fields__))
        by_solver["analytic"].append(ExactDistributions(plain, along))
        by_solver["simulation"].append(SimulatedDistributions(plain, along, study.seed))
    chosen = [
        task for solver, tasks in by_solver.items() if solver in study.solvers for task in tasks
    ]
    return chosen + _map_optima(study)


def _optimising(study: Study, asked: StoredGoal, sweep: Sweep) -> list[Task]:
    access = asked["access"]
    sweep = dataclasses.replace(
        sweep, accesses=(access,) if isinstance(access, str) else tuple(access)
    )
    goal = Goal(
        asked["maximize"],
        tuple(_bounds(study, name, *ends) for name, ends in study.over.items()),
        asked.get("minimizes", False),
        tuple(Constraint(name, *limit[1:]) for name, limit in study.limit_kinds.items()),
        _own_by_user(study),
    )
    search: Search = ExactSearch(sweep, goal)
    if "analytic" not in study.solvers:
        search = SimulatedSearch(sweep, goal, study.seed, min(study.trials, MOST_SEARCH_TRIALS))
    confirm = Confirm(sweep, goal, search, study.seed, study.trials, asked["confirm"])
    return [search, confirm] if study.simulates else [search]


def _bounds(study: Study, name: str, low: float, high: float) -> Bounds:
    """A function's parameter is searched in whole numbers if its default and its bounds are."""
    if name not in study.asked_by_functions:
        return Bounds(name, low, high, "" if name in parameters(study.roles) else "unread")
    is_whole = isinstance(study.table[name].default, int) and low % 1 == high % 1 == 0
    return Bounds(name, low, high, "whole" if is_whole else "real")


def _own_by_user(study: Study) -> tuple[str, ...]:
    functions = {label: study.function("metric", label) for label in study.metrics}
    return tuple(label for label, function in functions.items() if function and function["by_user"])


def _map_optima(study: Study) -> list[Task]:
    found: list[Task] = []
    for figure in study.figures or ():
        if figure["optimum"]:
            name, shown = figure["variable"][0], marked_values(study, figure)
            over = [dim for dim in study.swept if dim in (figure["x"], figure["y"])]
            spans = {dim: figure["select"].get(dim) or dimensions(study)[dim] for dim in over}
            goal = Goal(
                name, tuple(_bounds(study, dim, min(at), max(at)) for dim, at in spans.items())
            )
            needed = [RESULTS[name].metric] if name in RESULTS else [name]
            metrics = tuple(filter(None, study.solver_values("metric", needed)))
            sweep = Sweep(tuple(shown["scheme"]), study.roles, metrics, tuple(shown["access"]))
            found.append(MapOptimum(sweep, goal, figure["name"]))
    return found


@cache
def family_hash(task: Task) -> str:
    """A hash of all that a task's numbers depend on besides the grid and the slots."""
    return digest([written(task), source_digest(*task.modules())])


def written(value: Any) -> Any:
    """A task, or one of its settings, as JSON data."""
    if dataclasses.is_dataclass(value):
        fields = {
            each.name: written(getattr(value, each.name)) for each in dataclasses.fields(value)
        }
        return fields | ({"kind": type(value).__name__} if isinstance(value, Task) else {})
    return [written(item) for item in value] if isinstance(value, tuple) else value


def read_task(data: Any) -> Task:
    """The inverse of `written`."""
    return _read(Task, data)


def _read(kind: Any, data: Any) -> Any:
    """Rebuild a value of the annotated type."""
    if isinstance(data, dict):
        kind = KINDS[data["kind"]] if "kind" in data else kind
        hints, names = typing.get_type_hints(kind), data.keys() - {"kind"}
        return kind(**{name: _read(hints[name], data[name]) for name in names})
    if not isinstance(data, list):
        return data
    if isinstance(kind, types.GenericAlias):  # A tuple, whose items are all of one type.
        return tuple(_read(typing.get_args(kind)[0], item) for item in data)
    return kind(*data)  # A named tuple.
