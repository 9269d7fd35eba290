"""The plan alone, over many more edits than real runs have time for."""

import itertools
from collections import Counter

import numpy as np
import pytest

from vlcnoma.model.grid import grid_size
from vlcnoma.pipeline.boxes import Coverage
from vlcnoma.pipeline.planner import Planner, outline, resources
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve
from vlcnoma.tasks.catalogue import list_tasks


def study(trials=10**6, **parameters):
    raw = {"schemes": "full_csi", "solvers": "simulation", "trials": trials}
    return resolve(raw | {"parameters": parameters}, Problems())


@pytest.mark.parametrize("seed", range(10))
def test_any_history_covers_each_trial_once_and_then_rests(seed):
    random, stored = np.random.default_rng(seed), {}
    for _ in range(8):
        fovs, deviations = (random.choice(6, random.integers(1, 5), replace=False) for _ in "12")
        trials = int(random.choice([3, 5, 8])) * 10**6
        wanted = study(trials, fov_deg=60 + 20 * fovs, deviation_deg=5 * deviations)
        chunks = Planner(stored.values(), random.choice([0.2, 1, 5])).plan(wanted)
        (task,) = list_tasks(wanted)
        coverage = Coverage(task.work(wanted))
        used = [(chunk, box) for chunk in chunks for box in coverage.take(chunk)]
        tally = Counter()
        for chunk, box in used:
            part = coverage.part(box).grid
            for point in itertools.product(part["fov_deg"], part["deviation_deg"]):
                tally[point] += len(chunk.slots)
        assert not coverage.left
        assert list(tally.values()) == [trials] * len(fovs) * len(deviations)
        stored |= {chunk.name: chunk for chunk in chunks}
        again = Planner(stored.values(), 1).plan(wanted, [chunk.name for chunk in chunks])
        assert [chunk.name for chunk in again] == [chunk.name for chunk in chunks]
        stored.pop(random.choice(list(stored)))  # As after a crash.


def test_jobs_follow_cost_and_not_points():
    def plan(wanted, chunk_seconds=10):
        return Planner([], chunk_seconds).plan(wanted)

    assert len(plan(study(snr_db="0:0.01:300"))) <= 2
    assert len(plan(study(100, fov_deg="1:180", deviation_deg="0:10"))) == 1
    long = plan(study(3 * 10**10))
    assert len(long) > 50
    assert all(7 < chunk.work.seconds < 15 for chunk in long)
    (large, *_) = plan(study(3 * 10**10), 600)
    assert resources(large)["runtime"] > resources(long[0])["runtime"] + 10
    wide = plan(study(100, fov_deg="1:100", snr_db="1:10000"))
    assert max(grid_size(chunk.grid) for chunk in wide) <= 10**5


def test_stored_chunks_are_left_alone_where_they_would_add_work():
    """With a few trials of one SNR, the other trials and the other SNRs would each draw users."""
    stored = Planner([], 1000).plan(study(1000, snr_db=200))
    wanted = study(10**8, snr_db=[190, 200])
    (chunk,) = Planner(stored, 1000).plan(wanted)
    assert chunk.slots == range(10**8)
    assert Planner([*stored, chunk], 1).plan(wanted) == [chunk]
    assert Planner([*stored, chunk], 1).plan(study(1000, snr_db=200)) == stored


@pytest.mark.parametrize("seed", range(5))
def test_studies_that_overlap_cost_no_more_together_and_then_rest(seed):
    random = np.random.default_rng(seed)

    def some(values):
        return random.choice(values, random.integers(1, 4), replace=False).tolist()

    studies = [
        study(some([1e6, 2e7, 5e7])[0], fov_deg=some([60, 100, 180]), snr_db=some([180, 190, 200]))
        for _ in range(6)
    ]
    planner, stored, plans = Planner([], 2), {}, []
    for each in studies:
        chunks = planner.plan(each)
        new = sum(chunk.work.seconds for chunk in chunks if chunk.name not in stored)
        assert new <= sum(work.seconds for work in outline(each, 2)) + 1
        stored |= {chunk.name: chunk for chunk in chunks}
        plans.append([chunk.name for chunk in chunks])
    planner = Planner(stored.values(), 2)
    for each, names in reversed(list(zip(studies, plans, strict=True))):
        assert [chunk.name for chunk in planner.plan(each, names)] == names


def test_the_outline_is_the_plan():
    room = {"room_length_m": 4, "room_width_m": 4, "wall_reflectivity": [0.5, 0.8]}
    for wanted in (study(10**8, fov_deg=[100, 180], snr_db="1:2000"), study(**room)):
        planned = [chunk.work for chunk in Planner([], 3).plan(wanted)]
        assert sorted(map(repr, outline(wanted, 3))) == sorted(map(repr, planned))
