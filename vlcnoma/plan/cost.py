"""Rough costs, fitted to the benchmark machine. They size jobs, and never change a result."""

import math
from collections.abc import Callable
from typing import Any

from vlcnoma.model.parameters import NOISES, THRESHOLDS, Grid, grid_size, of_stage
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.plan.chunk import Chunk

_LAWS = "distance_law", "mean_angle_law", "deviation_law"
_SLOWDOWN = {"uniform": 1, "disc": 1, "gaussian": 4, "laplace": 4, "measured": 8}


def _mean(grid: Grid, name: str, of: Callable[[Any], float] = float) -> float:
    return sum(map(of, grid[name])) / len(grid[name])


def _slot(schemes: list[str], served: tuple[str, ...], grid: Grid) -> float:
    """Seconds to simulate one slot."""
    users = _mean(grid, "users")
    noisy = max(_mean(grid, name, bool) for name in NOISES)
    each = 3.3 + 12 * noisy + 2.3 * sum(_mean(grid, law, "uniform".__ne__) for law in _LAWS)
    total = users * each
    for name in schemes:
        sizes = [len(grid[parameter]) for parameter in SCHEMES[name].design(served)]
        if SCHEMES[name].ranked:
            total += users * (0.5 + 0.03 * math.log2(users) ** 2) + sum(sizes) * (6 + users / 8)
        else:
            scan = math.prod(sizes) * (6 + users / 3)
            as_map = math.prod(len(grid[parameter]) for parameter in THRESHOLDS) >= 48
            total += 40 * users + 45 * [*sizes, 1][1] if as_map else scan
    return total * 1e-9


def _integrals(schemes: list[str], served: tuple[str, ...], grid: Grid) -> float:
    """Seconds to integrate one scene."""
    cases = math.prod(len(grid[name]) for name in of_stage("decoding", served))
    users, total = _mean(grid, "users"), 0.0
    for name in schemes:
        sizes = [len(grid[parameter]) for parameter in SCHEMES[name].design(served)]
        if not SCHEMES[name].ranked:
            level = [*sizes, 1][1] * (10 + 1.2 * sizes[0]) * 1e-6
        else:
            level = 1e-5 * (sum(sizes) if name == "distance" else 1) + 1e-9 * users**2
        if name == "mean_angle":
            level += 5e-3 * _mean(grid, "deviation_deg", bool) * (1 + users / 300)
        total += 4e-4 + level * (2 * len(served) * cases + 1)
    return total * math.prod(_mean(grid, law, _SLOWDOWN.__getitem__) for law in _LAWS)


def seconds(chunk: Chunk) -> float:
    """The time on one core, without the job's start."""
    shared, grid = chunk.shared, chunk.grid
    schemes, served = shared["schemes"], tuple(shared["served"])
    slots, each = chunk.slots[1] - chunk.slots[0], 1e-3
    one = grid | {name: grid[name][:1] for name in of_stage("design", served)}
    one |= {name: grid[name][:1] for name in of_stage("decoding", served)}
    if chunk.task == "analytic":
        each += _integrals(schemes, served, grid)
    elif chunk.task == "simulation":
        each += slots * _slot(schemes, served, grid)
    elif chunk.task == "analytic_distributions":
        each += _integrals(schemes, served, one) * len(shared["distributions"]["gain_db"]) / 4
    elif chunk.task == "simulation_distributions":
        each += slots * (_slot(schemes, served, one) + 6e-8 * _mean(grid, "users"))
    else:
        each += _optimum(chunk.task, shared, one)
    return grid_size(chunk.axes) * each + 3e-7 * grid_size(grid) * len(schemes)


def _optimum(task: str, shared: dict[str, Any], grid: Grid) -> float:
    goal, served = shared["goal"], tuple(shared["served"])
    accesses = len(goal["access"]) if isinstance(goal["access"], list) else 1
    scenes = 20 ** len(set(goal["over"]) & set(of_stage("scene", served)))
    total = 0.0
    for name in shared["schemes"]:
        slot = _slot([name], served, grid)
        if task == "confirm":
            total += accesses * shared["trials"] * slot
        elif "seed" in shared:
            total += accesses * min(shared["trials"], 2e5) * slot * 100 * min(scenes, 20)
        else:
            total += (accesses + 1) * (0.04 + 12 * _integrals([name], served, grid)) * scenes**0.5
    return total


def resources(chunk: Chunk) -> dict[str, int]:
    """Memory (MB) and run time (minutes) to ask for, with room for compiling and slow nodes."""
    numbers = grid_size(chunk.grid) * len(chunk.shared["schemes"]) * len(chunk.shared["served"])
    return {
        "mem_mb": 600 + min(numbers // 3000, 400),
        "runtime": 5 + math.ceil(seconds(chunk) / 15),
    }
