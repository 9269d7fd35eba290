import io
import json

import pandas as pd
import pytest
import xarray as xr
from conftest import DATA
from made_up import coverage, made_up

FILE = DATA / "format1.nc"
ONE = ["solver=analytic", "scheme=two_bit", "access=noma", "fov_deg=100"]


@pytest.fixture
def rows(cli):
    def rows(*arguments, file=FILE):
        result = cli("query", file, *arguments, "--format", "csv")
        assert result.exit_code == 0, result.output
        return pd.read_csv(io.StringIO(result.stdout))

    return rows


@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("190", [190]),
        ("190.00000001", [190]),
        ("200,160", [200, 160]),
        ("175:190", [180, 190]),
        (":170", [160, 170]),
        ("160:20:200", [160, 180, 200]),
    ],
)
def test_selections(rows, term, values):
    found = rows("throughput", *ONE, f"snr_db={term}")
    assert found.snr_db.tolist() == values
    stored = xr.load_dataset(FILE).sel(
        solver="analytic", scheme="two_bit", access="noma", fov_deg=100
    )
    assert found.throughput.tolist() == pytest.approx(
        stored.throughput.sel(snr_db=values).values, rel=1e-14
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["throughput", "fov_deg=120"], "valid: 100, 180"),
        (["throughput", "users=5"], "valid: 20"),
        (["thruput"], "did you mean throughput"),
        (["outage", "fov=100"], "did you mean fov_deg"),
        (["outage", "snr_db=1:2"], "selects nothing"),
        (["--best", "snr_db"], "exactly one variable"),
    ],
)
def test_misses(cli, arguments, message):
    result = cli("query", FILE, *arguments)
    assert result.exit_code == 1
    assert message in result.stderr


def test_a_file_that_is_no_dataset(cli):
    assert "cannot be read as NetCDF" in cli("query", DATA / "exact.jsonl").stderr


def test_best_snr_and_wide(rows):
    every = rows("throughput", "solver=analytic", "access=noma", "snr_db=200")
    best = rows(
        "throughput", "solver=analytic", "access=noma", "snr_db=200", "--best", "scheme,fov_deg"
    )
    top = every.loc[every.throughput.idxmax()]
    assert (
        best.iloc[0][["best_scheme", "best_fov_deg", "throughput"]].tolist()
        == top[["scheme", "fov_deg", "throughput"]].tolist()
    )
    assert rows("outage", *ONE, "user=strong", "--best", "snr_db").outage.item() == 0
    needed = rows("throughput", *ONE, "--snr-for", "3")
    assert 180 < needed.required_snr_db.item() < 190
    sweep = "throughput", "solver=analytic", "access=noma", "fov_deg=100", "--snr-for", "3"
    assert (
        rows(*sweep, "--best", "scheme").required_snr_db.item()
        == rows(*sweep).required_snr_db.min()
    )
    assert needed.status.item() == "reached"
    assert list(rows("outage", *ONE, "--wide", "user").columns[-2:]) == ["weak", "strong"]


def test_contents_are_plain_when_piped(cli):
    text = cli("query", FILE).stdout
    assert "throughput" in text
    assert "100, 180" in text
    assert "\x1b" not in text
    assert "─" not in text


def test_text_stays_text_and_json_has_no_nan(cli, tmp_path):
    dataset = xr.load_dataset(FILE).assign_attrs(title="=1+1")
    dataset["throughput"] *= float("nan")
    dataset.to_netcdf(tmp_path / "odd.nc")
    assert "title,'=1+1" in cli("query", tmp_path / "odd.nc", "--format", "csv").stdout
    result = cli("query", tmp_path / "odd.nc", "throughput", "--format", "json")
    assert {row["throughput"] for row in json.loads(result.stdout)} == {None}


def test_wide_takes_several_dimensions(rows):
    terms = "outage", "solver=analytic", "scheme=two_bit", "access=noma"
    both = rows(*terms, "--wide", "user,fov_deg")
    assert both.equals(rows(*terms, "--wide", "user", "--wide", "fov_deg"))
    assert both.strong_fov_deg_180.equals(rows(*terms, "user=strong", "fov_deg=180").outage)


def test_rates_in_megabits_and_the_power_needed(rows, tmp_path):
    swept = {"bandwidth_mhz": [10, 40], "led_power_w": [100, 0.01, 1]}
    dataset, file = made_up(swept, schemes="full_csi", metrics="ber"), tmp_path / "a.nc"
    dataset["throughput"][...] = [5, 1, 3]
    dataset["ber"][...] = [1e-2, 1e-2, 1e-4]
    dataset.to_netcdf(file)
    one, units = ("solver=analytic", "access=noma"), ("--units", "Mbit/s")
    rates = rows("throughput", *one, "led_power_w=30dBm", *units, file=file)
    assert rates.throughput.tolist() == [30, 120]
    needed = rows("throughput", *one, "--snr-for", 40, *units, file=file)
    assert needed.required_led_power_w.tolist() == pytest.approx([10, 0.01])
    assert "lost_at" not in needed
    turning = rows("ber", *one, "--snr-for", 1e-3, file=file).iloc[0]
    assert turning[["required_led_power_w", "lost_at"]].tolist() == pytest.approx([0.1, 10])
    assert set(rows("ber", "--best", "led_power_w", file=file).best_led_power_w) == {1}
    tied = rows("ber", "led_power_w=100,0.01", "--best", "led_power_w", file=file)
    assert set(tied.best_led_power_w) == {0.01}


@pytest.mark.parametrize(
    ("term", "kept"),
    [
        ("bounces=all", ["all"]),
        ("bounces=1.0,ALL", ["1", "all"]),
        ("bounces=1:5", ["3", "1"]),
        ("bounces=2:", ["all", "3"]),
        ("led_positions_m=[[1,3], [2,2.5]]", ["all", "3", "1"]),
    ],
)
def test_words_and_layouts_can_be_selected(rows, tmp_path, term, kept):
    layout = {"led_columns": None, "led_positions_m": [[1, 3], [2, 2.5]]}
    coverage(**layout, wall_reflectivity=0.5, bounces=["all", 3, 1]).to_netcdf(tmp_path / "a.nc")
    found = rows("outage", term, file=tmp_path / "a.nc")
    assert found.bounces.astype(str).unique().tolist() == kept


def test_the_mean_and_the_worst_user(rows):
    each = rows("outage", *ONE, "--wide", "user")[["weak", "strong"]]
    assert rows("outage", *ONE, "user=mean").outage.tolist() == pytest.approx(each.mean(axis=1))
    assert rows("outage", "user=worst", *ONE).outage.tolist() == each.max(axis=1).tolist()
    assert rows("outage", "user=mean", "user=weak", *ONE).outage.tolist() == each.weak.tolist()


def test_oma_says_its_time_shares(cli):
    assert "OMA with equal time" in cli("query", FILE, "throughput").stderr
    assert cli("query", FILE, "throughput", "access=noma").stderr == ""
    assert cli("query", FILE, "schedule_probability").stderr == ""


def test_a_study_file_is_told_to_be_run_first(cli):
    result = cli("query", DATA / "studies" / "clean.yaml")
    assert result.exit_code == 1
    assert "Run it first" in result.stderr


def test_users_that_a_point_lacks(cli, rows, tmp_path):
    dataset, file = made_up({"users": [2, 3], "snr_db": [1, 2]}, served="all"), tmp_path / "a.nc"
    dataset["outage"][...] = [[[0.1, 0]] * 2, [[0.3, 0]] * 2, [[float("nan")] * 2, [0.8, 0]]]
    dataset.to_netcdf(file)
    one = "outage", "solver=analytic", "access=noma"
    assert rows(*one, "snr_db=1", "user=mean", file=file).outage.tolist() == pytest.approx(
        [0.2, 0.4]
    )
    assert rows(*one, "snr_db=1", "user=worst", file=file).outage.tolist() == [0.3, 0.8]
    assert rows(*one, "snr_db=1", "user=2:", "--best", "user", file=file).best_user.tolist() == [
        2,
        2,
    ]
    needed = rows(*one, "user=3", "--snr-for", 0.5, file=file)
    assert needed.status.tolist() == ["absent", "reached"]
    assert "nan" not in cli("query", file, *one).stdout
    assert cli("query", file, *one, "--format", "latex").stdout.count("$ \\\\") == 10


def test_cases_and_values_by_scheme(cli, rows, tmp_path):
    file, varied = tmp_path / "a.nc", {"fov_deg": [80, 120], "users": [40]}
    by_scheme = {"distance_threshold": {"one_bit": 0.3}}
    made_up(by_scheme, schemes=["two_bit", "one_bit"], one_at_a_time=varied).to_netcdf(file)

    def kept(*terms):
        found = rows("throughput", *terms, file=file)
        return found.scheme.unique().tolist(), found.case.unique().tolist()

    assert kept("case=fov_deg=80,base")[1] == ["fov_deg=80", "base"]
    assert kept("fov_deg=100", "distance_threshold=0.3") == (["one_bit"], ["base", "users=40"])
    table = rows("parameters", file=file).set_index("key").value
    assert table.fov_deg == "100 (also 80, 120)"
    assert table.distance_threshold == "0.1 (two_bit); 0.3 (one_bit)"
    assert rows("parameters", "case=users=40", file=file).set_index("key").value.users == "40"


def test_an_own_metric(rows, tmp_path):
    def delay(slots, *, scale=2.0):
        return scale / slots.rate.sum(axis=1)

    dataset = made_up({"snr_db": [10, 20]}, served="all", metrics=[delay])
    dataset["delay"][...] = [8, 4]
    dataset.to_netcdf(file := tmp_path / "a.nc")
    assert set(rows("delay", "--best", "snr_db", file=file).best_snr_db) == {10}
    assert set(rows("delay", "--best", "snr_db", "--least", file=file).best_snr_db) == {20}
    assert set(rows("delay", "--snr-for", 5, "--least", file=file).required_snr_db) == {17.5}
    assert rows("parameters", file=file).set_index("key").value.scale == "2.0"
