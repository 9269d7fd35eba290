import io
import json

import pandas as pd
import pytest
import xarray as xr
from conftest import DATA

FILE = DATA / "format1.nc"
ONE = ["solver=analytic", "scheme=two_bit", "access=noma", "fov_deg=100"]


@pytest.fixture
def rows(cli):
    def rows(*arguments):
        result = cli("query", FILE, *arguments, "--format", "csv")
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
