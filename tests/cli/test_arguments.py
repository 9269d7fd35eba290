"""What Snakemake is told, from the command's own arguments and those after `--`."""

import json
from pathlib import Path

import pytest
from conftest import ROOT

from vlcnoma import StudyError
from vlcnoma.cli.arguments import runs_jobs, snakemake_options


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("default", "slurm"):
        Path(name).mkdir()
        Path(name, "config.yaml").write_text("jobs: 3")
    Path("x.yaml").write_text("{studies: theirs, results: there, seed: 3, trials: 10}")
    Path("y.yaml").write_text("seed: 4")


def told(words, studies=("mine.yaml",), results=None):
    options = snakemake_options(list(map(Path, studies)), results and Path(results), words.split())[
        1
    ]
    assert not options.config
    (file,) = options.configfile
    return options, json.loads(file.read_text())


def test_what_the_command_names_holds_and_the_rest_adds_up(capsys):
    words = "--config trials=5 --profile slurm --configfile x.yaml -C studies=z --configfile=y.yaml"
    options, settings = told(words, results="out")
    assert settings == {
        "studies": ["mine.yaml"],
        "results": "out",
        "trials": 5,
        "seed": 4,
        "chunk_seconds": 600,
    }
    assert (options.executor, options.jobs, options.keep_going) == ("slurm", 200, True)
    assert "there is unused" in capsys.readouterr().err


def test_what_it_leaves_open_can_be_set():
    options, settings = told("--profile=./slurm --config results=r studies=x.yaml", studies=())
    assert settings == {"studies": "x.yaml", "results": "r"}
    assert options.jobs == 3
    assert told("--config results=r")[1]["results"] == "r"


def test_paths_survive_another_working_folder(tmp_path):
    options, settings = told("--dir work")
    assert settings == {"studies": [f"{tmp_path}/mine.yaml"], "results": f"{tmp_path}/results"}
    assert Path(options.snakefile) == ROOT / "Snakefile"


@pytest.mark.parametrize(
    ("words", "more", "message"),
    [
        ("-s x.yaml", {}, "has its own"),
        ("--configfile lost.yaml", {}, "lost.yaml"),
        ("--config seed", {}, "name=value"),
        ("", {"studies": ()}, "name the study files"),
        ("", {"results": "a<b>"}, "Snakemake cannot take"),
    ],
)
def test_refusals(words, more, message):
    with pytest.raises(StudyError, match=message):
        told(words, **more)


def test_only_a_run_of_jobs_is_kept_quiet():
    for words in ("-n", "--report", "--dag", "--summary", "--unlock", "--list-rules"):
        assert not runs_jobs(told(words)[0])
    assert runs_jobs(told("--report r.html --report-after-run --forceall")[0])
