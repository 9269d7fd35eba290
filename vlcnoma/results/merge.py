"""Merge stored chunks into a dataset, using each point and trial exactly once."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vlcnoma.errors import ChunkError
from vlcnoma.model.parameters import Grid, grid_size
from vlcnoma.plan.boxes import cover, values_of
from vlcnoma.plan.chunk import Chunk
from vlcnoma.plan.store import Store
from vlcnoma.plan.tasks import TASKS, domain, needs_of
from vlcnoma.results.dataset import write_dataset
from vlcnoma.study.study import Study
from vlcnoma.sweep import Arrays

Piece = tuple[Chunk, Grid]  # A chunk, and the part of its grid that this study takes from it.


def merge(study: Study, chunks: list[Chunk], store: Store, path: Path) -> None:
    pieces = _pieces(study, chunks)
    write_dataset(study, lambda task, grid: _gather(study, task, grid, pieces[task], store), path)


def _pieces(study: Study, chunks: list[Chunk]) -> dict[str, list[Piece]]:
    pieces: dict[str, list[Piece]] = {task: [] for task in TASKS}
    for need in needs_of(study):
        related = [chunk for chunk in chunks if chunk.family == need.family]
        for chunk, box in cover(need, related)[0]:
            pieces[need.task].append((chunk, values_of(need, box) | need.shared["inner"]))
    confirming = {chunk.shared["search"]: chunk for chunk in chunks if chunk.task == "confirm"}
    for chunk, part in pieces["search"]:
        if chunk.name in confirming:
            pieces["confirm"].append((confirming[chunk.name], part))
    used = {id(chunk) for found in pieces.values() for chunk, _ in found}
    for chunk in chunks:
        if id(chunk) not in used:
            raise ChunkError(f"chunk {chunk.name} doubles points of another, or fits no point")
    return pieces


def _flat(grid: Grid, part: Grid) -> NDArray:
    """The C-order positions in `grid` of the points of `part`."""
    index = np.zeros(1, int)
    for name, wanted in part.items():
        place = {value: position for position, value in enumerate(grid[name])}
        index = np.add.outer(index * len(place), [place[value] for value in wanted]).ravel()
    return index.astype(int)


def _within(grid: Grid, part: Grid) -> Grid:
    kept = {name: set(part[name]) for name in grid}
    return {
        name: [value for value in values if value in kept[name]] for name, values in grid.items()
    }


def _gather(
    study: Study, task: str, grid: Grid, pieces: list[Piece], store: Store
) -> Arrays | None:
    """Add up the pieces that touch a slab, and check the count of trials at each of its points."""
    arrays: Arrays = {}
    tally, expected = np.zeros((2, grid_size(grid)), int)
    expected[_flat(grid, domain(task, grid))] = study.trials if TASKS[task].adds else 1
    for chunk, part in pieces:
        common = _within(grid, part)
        if not grid_size(common):
            continue
        source, target = _flat(chunk.grid, common), _flat(grid, common)
        tally[target] += chunk.slots[1] - chunk.slots[0]
        for name, values in store.read(chunk).items():
            if name not in arrays:
                arrays[name] = np.zeros((len(tally), *values.shape[1:]))
                arrays[name][expected == 0] = np.nan
            arrays[name][target] += values[source]
    if (wrong := np.flatnonzero(tally != expected)).size:
        at = np.unravel_index(wrong[0], [len(grid[name]) for name in study.swept] or [1])
        point = ", ".join(f"{n}={grid[n][i]}" for n, i in zip(study.swept, at, strict=False))
        fault = "missing" if tally[wrong[0]] < expected[wrong[0]] else "doubled"
        raise ChunkError(f"{task}: {wrong.size} points are {fault}, the first at ({point})")
    return arrays or None
