"""docs/links.md gives what it says."""

import re

import numpy as np
import pytest
from conftest import ROOT, assert_solvers_agree, exact

from vlcnoma.model.constellation import find_overlap

PAGE = (ROOT / "docs" / "links.md").read_text()


def test_the_example_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], names)
    assert_solvers_agree(names["found"])
    assert (names["noma"].ergodic_sum_rate.diff("led_power_w") > 0).all()


def test_the_table_of_largest_shares():
    rows = re.findall(r"^\| (\d) \| ([\d.]+) \| ([\d.]+) \| ([\d.]+) \|$", PAGE, re.MULTILINE)
    assert len(rows) == 3
    for weak, *shares in rows:
        for strong, share in enumerate(map(float, shares), 1):
            largest = find_overlap([0.1, 0.9], (int(weak), strong)).largest_share
            assert share * (1 - 1e-9) <= largest < 1.005 * share


def test_watts_and_decibels():
    keys = {"served": ["user"], "user_distance_m": 0, "posture": "flat", "metrics": ["mean_snr"]}
    snr_db = exact(led_power_w=[1, 2670], **keys).mean_snr_db.to_numpy().ravel()
    path_db = exact(snr_db=0, **keys).mean_snr_db.item()
    assert path_db == pytest.approx(-102, abs=0.05)
    np.testing.assert_allclose(snr_db - path_db, [131.5, 200], atol=0.05)
