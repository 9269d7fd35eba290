import os
import re
import shutil

import pytest
import yaml
from conftest import ROOT
from harness import InProcess, Project, small


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    project = InProcess(tmp_path_factory.mktemp("built"))
    project.write(small())
    assert sorted(chunk.rule for chunk in project.build()) == ["analytic", "simulation"]
    return project


@pytest.fixture(params=[InProcess, pytest.param(Project, marks=pytest.mark.slow)])
def project(built, tmp_path, request):
    """A finished project in a new place. Each test runs with and without Snakemake."""
    return built.copy(tmp_path / "work", request.param)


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


def test_one_more_snr_or_threshold_costs_only_itself(project):
    project.write(small(parameters={"snr_db": [160, 175, 190]}))
    assert [chunk.grid["snr_db"] for chunk in project.build()] == [[175]] * 2
    project.write(small(parameters={"snr_db": [160, 175, 190], "angle_threshold": [0.1, 0.3]}))
    assert [chunk.grid["angle_threshold"] for chunk in project.build()] == [[0.3]] * 2
    assert not project.run("results/s.nc")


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


@pytest.fixture
def checkout(built, tmp_path):
    """A finished project with its own copy of the source, and a function that edits a module."""
    project = built.copy(tmp_path / "work", Project)
    project.checkout = tmp_path / "checkout"
    for name in ("vlcnoma", "workflow", "profiles", "config"):
        shutil.copytree(ROOT / name, project.checkout / name)
    shutil.copyfile(ROOT / "Snakefile", project.checkout / "Snakefile")

    def edit(name):
        path = project.checkout / "vlcnoma" / name
        path.write_bytes(path.read_bytes() + b"# edited\n")

    return project, edit


@pytest.mark.slow
def test_an_edit_plans_only_what_that_source_computes(checkout):
    project, edit = checkout
    for name, rules in (
        ("presentation/figures/lines.py", []),
        ("solvers/quadrature/panels.py", ["analytic"]),
        ("solvers/simulation/vector.py", ["analytic", "simulation"]),
    ):
        edit(name)
        project.run("results/s.nc", "--dry-run")
        assert sorted(re.findall(r"^rule (?!merge)(\w+):", project.output, re.MULTILINE)) == rules


@pytest.mark.slow
def test_an_edit_reruns_only_what_that_source_computes(checkout, tmp_path):
    project, edit = checkout
    options = {"env": os.environ | {"VLCNOMA_CACHE": str(tmp_path / "cache")}}
    for source in project.checkout.rglob("*.py"):
        source.touch()
    edit("presentation/figures/lines.py")
    assert not project.run("results/s.nc", options=options)
    edit("solvers/quadrature/panels.py")
    assert [chunk.rule for chunk in project.build(options=options)] == ["analytic"]
    edit("solvers/simulation/vector.py")
    # Several jobs meet an empty cache at once, and leave one copy of each kernel in it.
    new = project.build(options=options, chunk_seconds=0.003)
    assert len(new) > 1
    assert {chunk.rule for chunk in new} == {"simulation"}
    kernels = list(tmp_path.glob("cache/solvers.simulation.*/*/*/"))
    assert kernels
    assert all(len(list(folder.glob("*.nbc"))) == 1 for folder in kernels)
