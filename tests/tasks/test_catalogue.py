"""Every kind of task: its source hash, and how it is written down for a job."""

import json
import subprocess
import sys

import grimp
import pytest

from vlcnoma.files import imported_by
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
from vlcnoma.tasks.catalogue import KINDS, family_hash, list_tasks, read_task, written

ROOM = {"room_length_m": 4, "room_width_m": 3, "wall_reflectivity": 0.5, "led_columns": 2}
MAP = {"distance_threshold": [0.2, 0.4], "angle_threshold": [0.3, 0.6]}
FIGURE = {"variable": "throughput", "x": "distance_threshold", "y": "angle_threshold"}
OVER = {"over": {"angle_threshold": [0, 1]}, "confirm": True}
STUDIES = [
    {"distributions": True, "rare_events": True},
    {"parameters": ROOM | MAP, "figures": [FIGURE | {"optimum": True}]},
    {"optimize": OVER},
    {"optimize": OVER | {"confirm": False}, "solvers": "simulation"},
]


@pytest.fixture(scope="module")
def tasks():
    found = []
    for raw in STUDIES:
        study = resolve(raw, Problems())
        for task in list_tasks(study):
            found += [task, *(need.task for need in task.needs(task.work(study).grid))]
    assert {type(task) for task in found} == set(KINDS.values())
    return found


def test_no_task_imports_a_module_that_its_source_hash_leaves_out(tasks):
    graph = grimp.build_graph("vlcnoma", cache_dir=None)
    for task in tasks:
        imported = graph.find_upstream_modules(type(task).__module__)
        assert len(imported) > 10
        assert imported <= imported_by(*task.modules()), task


def test_an_edit_to_one_solver_or_to_a_figure_leaves_the_other_solver_s_chunks():
    exact, simulate = (imported_by(KINDS[kind].__module__) for kind in ("Exact", "Simulate"))
    assert not [name for name in exact if ".simulation" in name or ".presentation" in name]
    assert not [name for name in simulate if ".quadrature" in name or ".cubature" in name]


def test_a_task_survives_being_written_down(tasks):
    for task in tasks:
        assert read_task(json.loads(json.dumps(written(task)))) == task
    assert len({family_hash(task) for task in tasks}) == len(set(tasks))


def test_planning_loads_no_heavy_library():
    program = f"""
import sys
from vlcnoma.pipeline.planner import Planner
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
for raw in {STUDIES!r} + [{{"metrics": "ergodic_rate", "parameters": {{"posture": "sitting"}}}}]:
    assert Planner([], 10).plan(resolve(raw, Problems()))
print(*sorted({{"numba", "scipy", "xarray", "matplotlib"}} & set(sys.modules)))
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == []
