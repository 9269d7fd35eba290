import subprocess
import sys

import pytest
from conftest import ROOT


def test_init_keeps_what_is_there_and_check_describes_it(cli, tmp_path):
    (tmp_path / "three_users.yaml").write_text("parameters: {fov_deg: [100, 180], snr_db: 140:260}")
    assert "kept" in cli("init", tmp_path).stdout
    result = cli("check", tmp_path)
    assert result.stdout.count(": valid.") == len(list(ROOT.glob("examples/*.yaml")))
    assert "Grid: 242 points (2 fov_deg × 121 snr_db). Chunk jobs: 2. Time: about" in result.stdout


@pytest.mark.parametrize(
    "code",
    [
        "import vlcnoma",
        "from vlcnoma.cli.main import app; app(['--help'], standalone_mode=False)",
        "import vlcnoma.pipeline.snakefile",
    ],
)
def test_starting_loads_no_heavy_library(code):
    heavy = "{'numba', 'matplotlib', 'xarray', 'scipy', 'numpy'}"
    heavy += " - {'numpy'}" * ("snakefile" in code)  # A plan asks the solvers for their costs.
    check = f"{code}\nimport sys; sys.exit(', '.join({heavy} & set(sys.modules)) or 0)"
    assert subprocess.run([sys.executable, "-c", check], capture_output=True).stderr == b""


@pytest.mark.parametrize(
    "name", ["fov<b>", "a\\b", "a{b}", ".a", "a\nb", "a\udcff", "é" * 120 + "a", "0" * 20]
)
def test_check_refuses_a_name_that_could_not_run(cli, tmp_path, name):
    (tmp_path / f"{name}.yaml").write_text("{}")
    result = cli("check", tmp_path / f"{name}.yaml")
    assert result.exit_code == 1
    assert "rename the file" in result.stderr


def test_check_refuses_two_studies_of_one_name(cli, tmp_path):
    for name in ("s.yaml", "s.yml"):
        (tmp_path / name).write_text("{}")
    assert "would both write s.nc" in cli("check", tmp_path / "s.yaml", tmp_path / "s.yml").stderr
    assert cli("check", tmp_path / "s.yaml", tmp_path / "s.yaml").exit_code == 0


def test_check_tells_the_link_budget(cli, tmp_path):
    budget = "{led_power_w: 1, bandwidth_mhz: 20}"
    (tmp_path / "s.yaml").write_text(f"parameters: {budget}")
    assert " dB" in cli("check", tmp_path).stdout.splitlines()[1]
