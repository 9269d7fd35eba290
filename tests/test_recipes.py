"""The recipes of the page on the architecture work, applied to a copy of the package."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from conftest import ROOT

PAGE = ROOT / "docs" / "explanation" / "architecture.md"
USE_THEM = """
import numpy as np
import vlcnoma
from vlcnoma.datasets.agreement import compare

def evaluate(**keys):
    found = vlcnoma.evaluate(trials=2000, **keys)
    assert compare(found)["agreements"] and not compare(found)["disagreements"]
    return found

# 5 dB less light is 10 dB less SNR.
found = evaluate(schemes="two_bit", dust_loss_db=[0, 5], snr_db=[170, 180])
clean, dusty = found.sel(dust_loss_db=0, snr_db=170), found.sel(dust_loss_db=5, snr_db=180)
np.testing.assert_allclose(dusty.throughput, clean.throughput, rtol=1e-6)
assert (found.throughput.sel(dust_loss_db=0, snr_db=180) > dusty.throughput).any()
np.testing.assert_allclose(found.unscheduled_probability + found.schedule_probability, 1)

found = evaluate(
    served="all", users=3, metrics=["ergodic_rate"], power_rule=["halving", "geometric"],
    power_ratio=0.5,
)
np.testing.assert_array_equal(*found.ergodic_rate.transpose("power_rule", ...))
assert (found.slot_max_rate >= found.ergodic_rate.max("user")).all()
assert (found.slot_max_rate < found.ergodic_sum_rate).all()

# The least tilted user in view, against the same in NumPy. Alone, it needs an s of 15·2π/e.
keys = {"served": ["user"], "user_rank": -1, "users": 4, "snr_db": 135}
found = evaluate(schemes="upright", metrics=["ergodic_rate"], **keys)
draw = np.random.default_rng(1).uniform
shape = 200_000, 4
angle = draw(25, 155, shape) + draw(-25, 25, shape)
gain = vlcnoma.channel_gain(draw(0, 10, shape), angle)
picked = np.where(gain > 0, np.abs(angle - 90), np.inf).argmin(axis=1)
snr = 10**13.5 * gain[np.arange(len(gain)), picked][gain.any(axis=1)] ** 2
outage = found.outage.sel(solver="analytic", access="noma").item()
assert abs(outage - np.mean(snr < 15 * 2 * np.pi / np.e)) < 0.005

# With the LED at x = 2, a partition at x = 3 leaves a quarter of the floor dark.
room = {"room_length_m": 4, "room_width_m": 4, "posture": "flat", "fov_deg": 180}
found = evaluate(schemes="distance", served=["user"], users=1, partition_m=3, **room)
np.testing.assert_allclose(found.outage.sel(solver="analytic"), 0.25, atol=0.001)
"""


def apply(change, folder):
    name, *lines = change.splitlines()
    old = "".join(f"{line[1:]}\n" for line in lines if line[0] != "+")
    new = "".join(f"{line[1:]}\n" for line in lines if line[0] != "-")
    text = (folder / name).read_text()
    assert text.count(old) == 1, f"{name} must have these lines once:\n{old}"
    (folder / name).write_text(text.replace(old, new))


@pytest.fixture
def changed(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(ROOT / "vlcnoma", tmp_path / "vlcnoma", ignore=ignored)
    diffs = re.findall(r"```diff\n(.*?)```", PAGE.read_text(), re.DOTALL)
    assert len(diffs) >= 8
    for change in re.split(r"^--- ", "".join(diffs), flags=re.MULTILINE)[1:]:
        apply(change, tmp_path)
    return tmp_path


def test_the_recipes_fit_the_source(changed):
    assert "halving" in (changed / "vlcnoma/model/rules.py").read_text()


@pytest.mark.slow
def test_the_recipes_do_what_they_say(changed):
    environment = os.environ | {"PYTHONPATH": str(changed)}
    command = [sys.executable, "-c", USE_THEM]
    done = subprocess.run(command, cwd=changed, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
