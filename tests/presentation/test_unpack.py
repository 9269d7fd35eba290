"""`vlcnoma unpack`: from a dataset back to its study."""

import json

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
        "posture": "custom",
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
