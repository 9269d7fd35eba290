import json
import signal
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from vlcnoma.cli.main import app

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
RANKED = ["full_csi", "mean_angle", "distance"]
GROUPS = ["two_bit", "two_bit_mean", "one_bit"]
THRESHOLDS = {"distance_threshold": (0, 1), "angle_threshold": (0, 1)}

# A shell starts background jobs with Ctrl-C ignored, and the tests of Ctrl-C would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


def cases(name):
    return [json.loads(line) for line in (DATA / name).read_text().splitlines()]


def exact(**keys):
    import vlcnoma

    return vlcnoma.evaluate(solvers="analytic", **keys).sel(solver="analytic", drop=True)


def simulated(**keys):
    import vlcnoma

    return vlcnoma.evaluate(solvers="simulation", **keys).sel(solver="simulation", drop=True)


def assert_solvers_agree(dataset):
    from vlcnoma.datasets.agreement import compare

    outcome = compare(dataset)
    assert outcome["comparisons"] > 0
    assert outcome["points"] == []


@pytest.fixture
def cli():
    return lambda *arguments: CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture
def save_samples(tmp_path):
    def save(name, values):
        np.savetxt(tmp_path / name, values)
        return str(tmp_path / name)

    return save
