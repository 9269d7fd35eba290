"""`served: all` in the workflow: chunks of different K make one dataset, that of `evaluate`."""

import pytest
import xarray as xr
from harness import InProcess

from vlcnoma import evaluate

IDEAS = """
import numpy as np

def faded(gain, *, rng, blockage=0.1):
    return gain * (rng.random(gain.shape[:2]) >= blockage)[..., None]

def lottery(snr, *, rng):
    return rng.random(snr.shape)

def lucky_rate(slots, *, rng):
    return np.where(slots.success, slots.rate * rng.normal(size=slots.rate.shape), np.nan)
"""
ROOM = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_mode": "cells"}
ROOM |= {"posture": "sitting", "led_power_w": 2, "pairing": ["none", "random"]}


def everyone(users, trials=3000, metrics=(), solvers="simulation", **parameters):
    study = {"served": "all", "solvers": solvers, "trials": trials}
    parameters = ROOM | parameters | {"users": users}
    return study | {"metrics": ["ergodic_rate", *metrics], "parameters": parameters}


def new_chunks(project, study, **config):
    path, before = project.write(study), {chunk.name for chunk in project.chunks()}
    project.run("results/s.nc", **config)
    merged = xr.load_dataset(project.results / "s.nc")
    xr.testing.assert_identical(merged, evaluate(path, workers=1))
    return merged, [chunk for chunk in project.chunks() if chunk.name not in before]


def test_a_sweep_over_k_is_padded_and_grows_by_what_is_new(tmp_path):
    project = InProcess(tmp_path)
    new_chunks(project, everyone([3, 2]))
    merged, (new,) = new_chunks(project, everyone([3, 5, 2]))
    assert new.grid["users"] == [5]
    assert (merged.ergodic_rate.notnull() == (merged.user <= merged.users)).all()
    _, (new,) = new_chunks(project, everyone([3, 5, 2], trials=3500))
    assert new.slots == range(3000, 3500)
    merged, new = new_chunks(project, everyone([2, 3], trials=3500))  # The chunks are wider.
    assert (merged.sizes["user"], new) == (3, [])


@pytest.mark.slow
def test_random_functions_give_the_same_numbers_whatever_the_chunks_and_cores(tmp_path):
    project = InProcess(tmp_path)
    (tmp_path / "studies/ideas.py").write_text(IDEAS)
    own = {"channel": "ideas.py:faded", "power_rule": "ideas.py:lottery", "pairing": "random"}
    keys = 30_001, ["ideas.py:lucky_rate"], ["analytic", "simulation"]
    merged, chunks = new_chunks(project, everyone([2, 4], *keys, **own), chunk_seconds=0.005)
    assert len({chunk.slots for chunk in chunks}) > 2
    xr.testing.assert_identical(merged, evaluate(tmp_path / "studies/s.yaml", workers=3))


@pytest.mark.slow
def test_cases_with_different_numbers_of_users_share_one_axis(tmp_path):
    study = everyone(None, 1000, ["mean_snr"], pairing="near_far")
    del study["parameters"]["users"]
    study["cases"] = {"few": {"users": 2}, "seated": {"user_positions_m": [[1, 1], [2, 4], [4, 4]]}}
    project = InProcess(tmp_path)
    new_chunks(project, study)
    study["cases"]["many"] = {"users": 6}
    merged, (new,) = new_chunks(project, study)
    assert new.grid["users"] == [6]
    assert merged.mean_snr_db.count("user").values.ravel().tolist() == [2, 3, 6]
