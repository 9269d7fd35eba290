import subprocess
import sys

import pytest
from conftest import ROOT


def test_init_keeps_what_is_there_and_check_describes_it(cli, tmp_path):
    (tmp_path / "three_users.yaml").write_text("parameters: {fov_deg: [100, 180], snr_db: 140:260}")
    assert "kept" in cli("init", tmp_path).stdout
    result = cli("check", tmp_path)
    assert result.stdout.count(": valid.") == len(list(ROOT.glob("examples/*.yaml")))
    assert "Grid: 242 points (2 fov_deg × 121 snr_db). Time: about" in result.stdout
    assert "the computing is split into 2 jobs." in result.stdout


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
    assert "comes to a transmit SNR of 131.5 dB" in cli("check", tmp_path).stdout


def test_check_describes_each_case_and_names_the_code_that_runs(cli, tmp_path):
    (tmp_path / "ideas.py").write_text("def inverse(snr):\n    return 1 / snr\n")
    cases = "cases: {low: {}, high: {height_m: 3.25}}"
    (tmp_path / "s.yaml").write_text(f"{cases}\nparameters: {{power_rule: ideas.py:inverse}}")
    first, second = cli("check", tmp_path).stdout.split("What differs for the case high:")
    assert "hangs 2 m above" in first
    assert "hangs 3.25 m above" in second
    assert str(tmp_path / "ideas.py") in second


def test_check_draws_the_set_up(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "ab":
        (tmp_path / f"{name}.yaml").write_text("{}")
    assert cli("check", "--picture", "a.yaml").exit_code == 0
    assert cli("check", ".", "--picture", "plan.svg").exit_code == 0
    drawn = {path.name for path in tmp_path.iterdir() if path.suffix != ".yaml"}
    assert drawn == {"a_scene.png", "plan_a.svg", "plan_b.svg"}
    assert "must end in .png" in cli("check", "a.yaml", "--picture", "a.doc").stderr


def test_help_is_whole_and_names_the_manual(cli):
    text = " ".join(cli("--help").stdout.split())
    assert "..." not in text.split("Commands")[1]
    assert "its size and its cost." in text
    assert "The manual is in" in text
