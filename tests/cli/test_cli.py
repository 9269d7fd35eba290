import subprocess
import sys

import pytest


def test_init_keeps_what_is_there_and_check_describes_it(cli, tmp_path):
    (tmp_path / "three_users.yaml").write_text("parameters: {fov_deg: [100, 180], snr_db: 140:260}")
    assert "kept" in cli("init", tmp_path).stdout
    result = cli("check", tmp_path)
    assert result.stdout.count("valid") == 4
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
