"""`vlcnoma unpack`: from a dataset back to its study."""

import json

import numpy as np
import pytest
import xarray as xr
import yaml
from conftest import DATA, ROOT
from made_up import made_up

import vlcnoma
from vlcnoma.datasets.dataset import stored_study
from vlcnoma.pipeline.chunk import chunk_for
from vlcnoma.presentation.unpack import Unpacked
from vlcnoma.study.resolve import load_study
from vlcnoma.tasks.catalogue import list_works

SHIPPED = sorted([*ROOT.glob("config/studies/*.yaml"), *ROOT.glob("examples/**/*.yaml")])
RELEASED = [DATA / "format1.nc", *sorted(DATA.glob("released/*/*.nc"))]


def holding(study):
    return xr.Dataset(attrs={"study": json.dumps(study.as_dict())})


def unpacked(dataset, folder):
    return Unpacked(dataset, "again").write(folder)[0]


def comparable(study):
    """Without what says only where a measured distribution came from."""
    samples = {
        name: {label: each["knots"] for label, each in sources.items()}
        for name, sources in study.samples.items()
    }
    return json.loads(json.dumps(study.as_dict() | {"samples": samples, "typed_units": None}))


def chunk_names(study):
    """If each task were one chunk, which spares cutting them."""
    return [chunk_for(work, 0).name for work in list_works(study)]


def assert_survives(study, folder):
    again, _ = load_study(unpacked(holding(study), folder), trials=7, seed=7)
    assert comparable(again) == comparable(study)
    return again


@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_study_resolves_alike_and_has_the_same_chunks(path, tmp_path):
    study, _ = load_study(path)
    again = assert_survives(study, tmp_path)
    assert chunk_names(again) == chunk_names(study)


@pytest.mark.slow
@pytest.mark.parametrize("path", SHIPPED, ids=lambda path: path.stem)
def test_a_shipped_study_gives_the_same_numbers(path, tmp_path):
    """At two values of each numeric sweep, and without the figures that need the others."""
    study, _ = load_study(path)
    kept = 1 if study.optimize else 2
    fewer = {name: study.given[name][-kept:] for name in study.swept if name in study.parameters}
    fewer = {name: at for name, at in fewer.items() if not isinstance(at[0], str)}
    first = vlcnoma.evaluate(path, trials=200, workers=1, figures=[], **fewer)
    xr.testing.assert_equal(vlcnoma.evaluate(unpacked(first, tmp_path), workers=1), first)


@pytest.mark.parametrize(
    "keys",
    [
        {"parameters": {"led_power_w": "0:5:40 dBm", "bandwidth_mhz": "1 GHz"}},
        {"parameters": {"snr_db": {"start": 0, "stop": 1, "num": 300}, "fov_deg": [100]}},
        {"parameters": {"height_m": {"start": 1, "stop": 7, "num": 50, "log": True}}},
        {"parameters": {"height_m": [1 / 3, 0.1 + 0.2, 1e-7, 5, 4]}},
        {
            "served": ["all"],
            "title": "null",
            "caption": "a: '$\\theta$' # é\n```\nb",
            "figures": [],
        },
        {"parameters": {"distance_threshold": {"two_bit": 0.34, "one_bit": 0.15}}},
        {
            "parameters": {"concentrator_index": 1.5, "fov_deg": 120},
            "cases": {"Office 1": {"fov_half_angle_deg": 50}, "0": {"concentrator_index": None}},
        },
        {"cases": {"a": {}, "b": {"distance_law": "measured", "distance_samples": [1, 2, 4]}}},
        {"one_at_a_time": {"fov_deg": [80, 120], "posture": ["flat"], "users": [20, 40]}},
        {"distributions": {"angle_deg": [90]}, "report": {"order": 2}, "rare_events": True},
        {"optimize": {"over": {"fov_deg": [10, 90]}, "max_outage": [0.1, 0.2], "access": ["oma"]}},
    ],
)
def test_every_kind_of_key_survives(keys, tmp_path):
    assert_survives(
        stored_study(made_up(**keys | {"schemes": keys.get("served") and "full_csi"})), tmp_path
    )


def test_values_are_written_as_a_person_would_type_them(tmp_path):
    dataset = made_up({"led_power_w": "0:5:40 dBm", "fov_deg": range(20, 181)}, schemes="one_bit")
    written = yaml.safe_load(unpacked(dataset, tmp_path).read_text())["parameters"]
    assert written == {
        "fov_deg": {"start": 20, "stop": 180, "step": 1},
        "led_power_w": {"start": "0 dBm", "stop": "40 dBm", "step": "5 dBm"},
    }


@pytest.mark.parametrize("file", RELEASED, ids=lambda path: path.stem)
def test_datasets_of_both_releases_unpack(cli, file, tmp_path):
    result = cli("unpack", file, tmp_path / "new")
    assert result.exit_code == 0
    assert "made by other source code" in result.stderr
    again, _ = load_study(tmp_path / "new" / f"{file.stem}.yaml")
    before = stored_study(xr.open_dataset(file))
    assert (again.grid, again.schemes, again.over) == (before.grid, before.schemes, before.over)
    assert (again.trials, again.seed, again.limits) == (before.trials, before.seed, before.limits)


def test_nothing_is_replaced_and_a_dataset_is_told_what_it_lacks(cli, tmp_path):
    (tmp_path / "format1.yaml").write_text("mine")
    assert "never replaced" in cli("unpack", DATA / "format1.nc", tmp_path).stderr
    assert (tmp_path / "format1.yaml").read_text() == "mine"
    for attributes, message in (({}, "lacks the attribute"), ({"study": "[1"}, "damaged")):
        xr.Dataset(attrs=attributes).to_netcdf(tmp_path / "a.nc")
        result = cli("unpack", tmp_path / "a.nc", tmp_path / "new")
        assert (result.exit_code, message in result.stderr) == (1, True)
    assert not (tmp_path / "new").exists()
    assert "vlcnoma unpack" in cli("check", DATA / "format1.nc").stderr
    with pytest.raises(ValueError, match="vlcnoma unpack"):
        vlcnoma.evaluate(made_up())


IDEAS = """# coding: latin-1
from pathlib import Path
from helpers.maths import power

Path(__file__).with_name("ran").touch()

def steeper(snr, *, decay=0.7, flip=False):
    "Très raide."
    return power(snr, -decay)

def total(slots, *, weight=1):
    return weight * slots.rate.sum(axis=1)
"""


@pytest.fixture
def own(tmp_path):
    """A study whose functions lie in this folder, as seen from the study's."""

    def own(folder):
        home = tmp_path / "first" / "studies"
        home.mkdir(parents=True)
        (home / folder / "helpers").mkdir(parents=True)
        (home / folder / "ideas.py").write_text(IDEAS, encoding="latin-1")
        (home / folder / "helpers" / "maths.py").write_text("power = pow\n")
        file = f"{folder}/ideas.py"
        rules = ["gain_ratio", f"{file}:steeper", {"Mine, too": f"{file}:steeper"}]
        keys = {"served": "all", "metrics": ["ber", {"Sum": f"{file}:total"}], "trials": 100}
        keys["parameters"] = {"users": [2, 3], "power_rule": rules, "decay": [1, 2], "flip": True}
        keys["optimize"] = {"over": {"weight": [1, 2]}, "minimize": "Sum", "at_most": {"ber": [1]}}
        (home / "own.yaml").write_text(yaml.safe_dump(keys))
        return load_study(home / "own.yaml")[0]

    return own


def test_own_functions_come_back_and_are_not_run(own, tmp_path):
    study = own("code")
    unpacked(holding(study), tmp_path / "look")
    assert not list((tmp_path / "look").rglob("ran"))
    assert (tmp_path / "look/code/ideas.py").read_text(encoding="latin-1") == IDEAS
    assert chunk_names(assert_survives(study, tmp_path / "new")) == chunk_names(study)


@pytest.mark.parametrize("folder", ["../common", "{tmp}/elsewhere", "it's"])
def test_functions_from_outside_move_inside(own, tmp_path, folder):
    study = own(folder.format(tmp=tmp_path))
    before = set(tmp_path.rglob("*"))
    again, _ = load_study(unpacked(holding(study), tmp_path / "new"))
    assert all(path.is_relative_to(tmp_path / "new") for path in set(tmp_path.rglob("*")) - before)
    assert again.grid == study.grid


@pytest.mark.parametrize("name", ["../a.py", "{tmp}/a.py", "b/../../a.py", "Snakefile", ".a.py"])
def test_a_module_that_cannot_be_written_inside_is_refused(own, tmp_path, name):
    study = own(".")
    study.functions["steeper"]["modules"][name.format(tmp=tmp_path)] = ""
    with pytest.raises(ValueError, match="cannot be written"):
        unpacked(holding(study), tmp_path / "new")
    assert [path.name for path in tmp_path.iterdir()] == ["first"]


def test_no_link_is_followed_out_and_no_module_is_replaced(own, tmp_path):
    dataset, new, other = holding(own(".")), tmp_path / "new", tmp_path / "other"
    new.mkdir(), other.mkdir()
    (new / "helpers").symlink_to(other)
    with pytest.raises(ValueError, match="a link leads out"):
        unpacked(dataset, new)
    (new / "helpers").unlink()
    (new / "ideas.py").symlink_to(other / "missing.py")
    with pytest.raises(ValueError, match="never replaced"):
        unpacked(dataset, new)
    assert (list(other.iterdir()), list(new.iterdir())) == ([], [new / "ideas.py"])
    unpacked(dataset, other)
    assert Unpacked(dataset, "second").write(other) == [other / "second.yaml"]


def test_a_notebook_s_function_is_written_with_a_warning(tmp_path):
    def inverse(snr, *, decay=0.5):
        return np.power(snr, -decay)

    dataset = made_up({"power_rule": inverse, "decay": 1}, served="all")
    assert "lacks any variables" in Unpacked(dataset, "a").warnings[0]
    again, _ = load_study(unpacked(dataset, tmp_path))
    assert (again.parameters["power_rule"], again.parameters["decay"]) == ("inverse", 1)
    nameless = made_up({"power_rule": {"../a": lambda snr: 1 / snr}}, served="all")
    assert "lacks a definition" in Unpacked(nameless, "a").warnings[0]
    assert len(Unpacked(nameless, "a").write(tmp_path)) == 2
