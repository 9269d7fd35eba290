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


@pytest.mark.parametrize("name", ["2024_01", "007", "1e3", "1.10", "true", "a #b", "1:30"])
def test_a_path_stays_as_it_was_typed(name):
    def settings(*words):
        return json.loads(snakemake_options([], None, list(words))[1].configfile[0].read_text())

    Path(name).mkdir()
    wanted = {"studies": name, "results": name}
    assert settings("--config", f"studies={name}", f"results={name}") == wanted
    if "#" not in name:
        Path("z.yaml").write_text(f"studies: [{name}]\nresults: {name}")
        assert settings("--configfile", "z.yaml") == wanted | {"studies": [name]}


def test_a_users_profile_overrides_ours():
    Path("default/config.yaml").write_text("{cores: 1, scheduler: ilp}")
    options = told("--profile ./default")[0]
    assert (options.cores, options.scheduler, options.keep_going) == (1, "ilp", True)
    assert told("--cores 3 --profile ./default")[0].cores == 3
    with pytest.raises(StudyError, match="--cores: 0 is out of range"):
        told("--cores 0")


def test_snakemake_works_among_the_results_if_it_cannot_write_here(tmp_path):
    Path(".snakemake").touch()  # Permissions would not stop root.
    options, settings = told("out/mine.nc", results="out")
    assert options.directory == tmp_path / "out/.plan/work"
    assert settings == {"studies": [f"{tmp_path}/mine.yaml"], "results": f"{tmp_path}/out"}
    assert options.targets == [f"{tmp_path}/out/mine.nc"]
