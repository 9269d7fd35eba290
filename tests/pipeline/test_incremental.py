import os
import shutil

import pytest
import yaml
from conftest import ROOT
from harness import Project, small

from vlcnoma.pipeline.config import Config
from vlcnoma.pipeline.run import Run


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("built"))
    project.write(small())
    assert sorted(chunk.rule for chunk in project.build()) == ["analytic", "simulation"]
    return project


@pytest.fixture
def project(built, tmp_path):
    """A finished project, moved to a new place without Snakemake's memory of it."""
    project = Project(tmp_path / "work")
    shutil.copytree(built.results, project.results)
    project.write(small())
    return project


def test_nothing_reruns_for_a_touch_comments_or_key_order(project):
    assert not project.run("results/s.nc")
    study = small()
    study["parameters"] = dict(reversed(study["parameters"].items()))
    project.write("# a comment\n" + yaml.safe_dump(study, sort_keys=True).replace("5000", "5e3"))
    assert not project.run("results/s.nc")
    project.write(study)
    assert not project.run("results/s.nc")


def test_a_title_a_figure_a_copy_or_a_new_name_needs_no_chunk(project):
    project.write(small(title="New", figures=[{"variable": "outage"}]))
    assert project.build() == []
    assert project.jobs == {"merge": 1}
    project.write(small(), "copy")
    (project.folder / "studies/s.yaml").unlink()
    assert project.build("copy") == []


def test_a_lost_figure_is_out_of_date(project):
    folder = project.results / "figures/s"
    folder.mkdir(parents=True)
    (folder / "figures.json").write_text('{"rate": ""}')
    (folder / "rate.png").touch()
    run = Run(Config((project.folder / "studies",), project.results))
    assert run.outdated() == [folder]
    (folder / "rate.pdf").touch()
    assert run.outdated() == []


def test_new_values_cost_only_their_own_points(project):
    project.write(small(parameters={"fov_deg": [100, 140, 180]}))
    new = project.build()
    assert [(c.grid["fov_deg"], c.grid["deviation_deg"]) for c in new] == [([140], [0, 25])] * 2
    project.write(small(parameters={"fov_deg": [100, 140, 180], "deviation_deg": [0, 25, 10]}))
    new = project.build()
    assert [(c.grid["fov_deg"], c.grid["deviation_deg"]) for c in new] == [
        ([100, 140, 180], [10])
    ] * 2
    project.write(small(parameters={"fov_deg": [180, 140], "deviation_deg": 10}))
    assert project.build() == []


def test_more_trials_cost_only_the_added_ones(project):
    project.write(small(trials=12_345))
    assert [(chunk.rule, chunk.slots) for chunk in project.build()] == [
        ("simulation", range(5000, 12_345))
    ]
    project.write(small())
    assert project.build() == []


def test_a_stale_result_is_never_served(project):
    project.write(small(seed=2))
    assert [chunk.rule for chunk in project.build()] == ["simulation"]
    for first, second in ((0.2, 0.6), (0.6, 0.2)):
        project.write(small(parameters={"distance_threshold": first, "angle_threshold": second}))
        assert len(project.build()) == 2


def test_a_changed_csv_reruns_and_prune_deletes_what_is_unused(project, cli):
    law = {"distance_law": "measured", "distance_samples": "d.csv"}
    project.write(small(solvers="simulation", parameters=law))
    for text in ("1\n2\n5", "1\n2\n6"):
        (project.folder / "studies/d.csv").write_text(text)
        (latest,) = project.build()
    arguments = "prune", project.folder / "studies", "--results", project.results
    assert "Would delete 3 chunks" in cli(*arguments, "--dry-run").stdout
    assert len(project.chunks()) == 4
    assert "Deleted 3 chunks" in cli(*arguments).stdout
    assert project.chunks() == [latest]
    assert not project.run("results/s.nc")


def test_more_trials_do_not_search_again(project):
    study = {
        "schemes": "two_bit",
        "optimize": {"over": {"angle_threshold": [0, 1]}, "confirm": True},
    }
    project.write(study | {"trials": 1000, "parameters": {"snr_db": [190, 200]}})
    assert sorted(chunk.rule for chunk in project.build()) == ["confirm", "search"]
    project.write(study | {"trials": 2000, "parameters": {"snr_db": [200, 190]}})
    assert [chunk.rule for chunk in project.build()] == ["confirm"]


def test_an_edit_reruns_only_what_that_source_computes(project, tmp_path):
    project.checkout = tmp_path / "checkout"
    for name in ("vlcnoma", "workflow", "profiles", "config"):
        shutil.copytree(ROOT / name, project.checkout / name)
    shutil.copyfile(ROOT / "Snakefile", project.checkout / "Snakefile")
    options = {"env": os.environ | {"VLCNOMA_CACHE": str(tmp_path / "cache")}}

    def edit(name):
        with (project.checkout / "vlcnoma" / name).open("a") as file:
            file.write("# edited\n")

    for source in project.checkout.rglob("*.py"):
        source.touch()
    edit("presentation/figures/lines.py")
    assert not project.run("results/s.nc", options=options)
    edit("solvers/quadrature/table.py")
    assert [chunk.rule for chunk in project.build(options=options)] == ["analytic"]
    edit("solvers/simulation/vector.py")
    # Two jobs meet an empty cache at once, and compile into it only once.
    new = project.build(options=options, chunk_seconds=0.004)
    assert [chunk.rule for chunk in new] == ["simulation"] * 2
    assert len(list(tmp_path.glob("cache/solvers.simulation.*/simulate/*/*.nbc"))) == 1
