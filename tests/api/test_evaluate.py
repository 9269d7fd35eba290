"""`evaluate` as it is used in a notebook: study files, overrides, cores and interrupts."""

import json
import os
import pydoc
import signal
import threading
import time

import numpy as np
import pytest
import xarray as xr

import vlcnoma
from vlcnoma.api import progress

STUDY = """\
title: Mine
schemes: [full_csi]
trials: 1000
parameters:
  fov_deg: [100, 180]
  snr_db: [180, 200]
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub/s.yaml").write_text(STUDY)
    return tmp_path / "sub/s.yaml"


def test_a_file_with_overrides_is_the_same_as_its_keys(study):
    keys = {"title": "Mine", "schemes": "full_csi", "trials": 1000}
    expected = vlcnoma.evaluate(parameters={"snr_db": [180, 200]}, fov_deg=120, **keys)
    xr.testing.assert_identical(vlcnoma.evaluate(study, fov_deg=120), expected)
    xr.testing.assert_identical(vlcnoma.evaluate(str(study), parameters={"fov_deg": 120}), expected)
    assert vlcnoma.evaluate(study, title="Other", trials=7).attrs["title"] == "Other"


def test_an_override_replaces_the_other_way_to_say_the_same(study):
    found = vlcnoma.evaluate(study, fov_half_angle_deg=60, led_power_w=1, solvers="analytic")
    assert not {"fov_deg", "snr_db"} & set(found.coords)


def test_a_figure_that_an_override_spoils_is_left_out(study, caplog):
    study.write_text(STUDY + "figures: [{variable: outage, columns: fov_deg}, {name: kept}]")
    found = vlcnoma.evaluate(study=study, fov_deg=120)
    assert [figure["name"] for figure in json.loads(found.study)["figures"]] == ["kept"]
    assert "line 7: figures.columns" in caplog.text
    with pytest.raises(vlcnoma.StudyError, match=r"figures\.columns"):
        vlcnoma.evaluate(study, fov_deg=120, figures=[{"columns": "fov_deg"}])


def test_a_file_may_optimise(study):
    study.write_text("schemes: two_bit\noptimize: {over: {angle_threshold: [0, 1]}}")
    expected = vlcnoma.optimize({"angle_threshold": (0, 1)}, schemes="two_bit", snr_db=190)
    xr.testing.assert_identical(vlcnoma.evaluate(study, snr_db=190), expected)


def test_a_file_s_paths_count_from_it_and_an_argument_s_from_here(study, monkeypatch):
    monkeypatch.chdir(study.parents[1])
    np.savetxt("d.csv", [1, 2])
    np.savetxt("sub/d.csv", [5, 9])
    study.write_text(STUDY + "  distance_law: measured\n  distance_samples: d.csv\n")
    far, near = (vlcnoma.evaluate(study, **keys) for keys in ({}, {"distance_samples": "d.csv"}))
    assert near.throughput.sum() > far.throughput.sum()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"fov_deg": 300}, r"s\.yaml: fov_deg: 300 is out of range"),
        ({"fov_deg": 90, "parameters": {"fov_deg": 80}}, "fov_deg: is given twice"),
        ({"parameters": 3}, "parameters: must hold"),
        ({"workers": 0}, "workers: 0 is out of range"),
    ],
)
def test_bad_overrides(study, keys, message):
    with pytest.raises(vlcnoma.StudyError, match=message):
        vlcnoma.evaluate(study, **keys)


def test_a_missing_file_is_named(study):
    with pytest.raises(vlcnoma.StudyError, match=r"none\.yaml: cannot be read"):
        vlcnoma.evaluate(study.with_name("none.yaml"))


def test_more_workers_give_the_same_numbers(monkeypatch):
    monkeypatch.setattr("vlcnoma.pipeline.local._SHORTEST_PART", 1e-4)
    keys = {"trials": 30_000, "snr_db": [160, 190], "angle_noise_deg": [0, 2], "users": 10}
    keys |= {"schemes": ["full_csi", "one_bit"], "metrics": "ergodic_rate", "strong_rank": -1}
    xr.testing.assert_identical(*(vlcnoma.evaluate(workers=count, **keys) for count in (1, 3)))


def test_ctrl_c_ends_a_call_and_its_workers():
    keys = {"schemes": "full_csi", "solvers": "simulation"}
    vlcnoma.evaluate(trials=10, **keys)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        vlcnoma.evaluate(trials=1e12, workers=2, **keys)  # Hours, unless it is stopped.
    for _ in range(600):
        if not (busy := [t for t in threading.enumerate() if t.name.startswith("vlcnoma")]):
            break
        time.sleep(0.05)
    assert busy == []


def test_a_watched_call_shows_its_progress(monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    vlcnoma.evaluate(schemes="full_csi", trials=10)
    assert "%" not in capsys.readouterr().err
    monkeypatch.setattr(progress, "_watched", lambda: True)
    vlcnoma.evaluate(schemes="full_csi", trials=10)
    assert "%|" in capsys.readouterr().err


def test_help_lists_the_parameters():
    text = pydoc.render_doc(vlcnoma.evaluate)
    assert "fov_deg=100.0" in text
    assert "led_power_w" in text


def test_a_dataset_s_own_text_is_taken_as_arguments():
    room = {"room_length_m": 4, "room_width_m": 4, "solvers": "analytic"}
    text = {"posture": "flat", "led_positions_m": [[1, 2]], "schemes": "distance"}
    first = vlcnoma.evaluate(**room, **text)
    text = {"posture": first.posture, "led_positions_m": first.led_positions_m}
    again = vlcnoma.evaluate(**room, **text, schemes=first.scheme, served=first.user)
    xr.testing.assert_equal(again, first)
    for call in (vlcnoma.evaluate, vlcnoma.optimize):
        with pytest.raises(vlcnoma.StudyError, match="vlcnoma unpack"):
            call(first)


def test_a_file_s_answer_is_dropped_where_arguments_leave_its_point_out(study):
    study.write_text(STUDY + "answer: It is {throughput access=noma fov_deg=100 snr_db=180}.\n")
    found = vlcnoma.evaluate(study, snr_db=[190, 200], figures=[], solvers="analytic")
    assert json.loads(found.attrs["study"])["answer"] == ""
