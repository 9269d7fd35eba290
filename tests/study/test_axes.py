"""The default grid of the gains' distributions."""

import numpy as np
import pytest

from vlcnoma import evaluate
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve

ROOM = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_rows": 2}
USUAL = np.arange(-180, -99.9, 0.5).tolist()


def gain_axis(**parameters):
    study = resolve({"distributions": True, "parameters": parameters}, Problems())
    return study.distributions["gain_db"]


@pytest.mark.parametrize("keys", [{}, {"fov_deg": [100, 180]}, ROOM | {"height_m": 2.5}])
def test_the_usual_grid_is_kept_where_it_covers_the_gains(keys):
    assert gain_axis(**keys) == USUAL


@pytest.mark.parametrize(
    "keys",
    [
        ROOM | {"concentrator_index": 1.5, "posture": "flat"},
        {"height_m": [0.5, 2]},
        {"led_half_angle_deg": 10},
        {"detector_area_cm2": 1e-3},
    ],
)
def test_the_grid_grows_to_cover_the_gains(keys):
    found = evaluate(
        schemes="full_csi", solvers="simulation", trials=300, distributions=True, **keys
    )
    assert set(USUAL) < set(found.gain_db.values)
    assert (found.gain_cdf[..., 0] == 0).all()
    assert (found.gain_cdf[..., -1] == 1).all()
