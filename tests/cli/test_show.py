"""The commands `plot` and `explore`."""

import json
import re

import pytest
from conftest import DATA

FILE = DATA / "format1.nc"


@pytest.mark.parametrize(("ending", "start"), [("PNG", b"\x89PNG"), ("pdf", b"%PDF")])
def test_a_picture_has_the_kind_that_its_name_says(cli, tmp_path, ending, start):
    picture = tmp_path / "new" / f"a.{ending}"
    assert cli("plot", FILE, "fov_deg=100", "-o", picture).exit_code == 0
    assert picture.read_bytes().startswith(start)


def test_terms_and_options_reach_the_figure(cli, tmp_path):
    terms = "throughput", "scheme=two_bit", "access=oma", "snr_db=160:200", "fov_deg=180"
    options = "--x", "fov_deg", "--reference", "2=Goal", "--title", "A & B"
    assert cli("plot", FILE, *terms, *options, "-o", tmp_path / "a.svg").exit_code == 0
    texts = re.findall("<!-- (.*) -->", (tmp_path / "a.svg").read_text())
    assert {"Goal", "A &amp; B", "FOV (°)", "Throughput (bit/s/Hz)"} <= set(texts)
    assert sum(text.startswith("Transmit SNR") for text in texts) == 5


@pytest.mark.parametrize(
    ("arguments", "name", "message"),
    [
        (["plot"], "a.jpeg", "must end in .png, .pdf, .svg or .eps"),
        (["plot", "--x", "snr"], "a.png", "format1.nc: x: 'snr' is not known; did you mean snr_db"),
        (["explore"], "a.nc", "must end in .html"),
        (["explore", "fov_deg=5"], "a.html", "format1.nc: fov_deg: "),
    ],
)
def test_bad_input_leaves_the_output_as_it_was(cli, tmp_path, arguments, name, message):
    (tmp_path / name).write_text("mine")
    result = cli(arguments[0], FILE, *arguments[1:], "-o", tmp_path / name)
    assert (result.exit_code, (tmp_path / name).read_text()) == (1, "mine")
    assert message in result.stderr


def test_a_page_holds_only_the_selection(cli, tmp_path):
    assert cli("explore", FILE, "outage", "snr_db=:170", "-o", tmp_path / "a.html").exit_code == 0
    held = json.loads(
        re.search('id="contents">(.*)</script>', (tmp_path / "a.html").read_text())[1]
    )
    (outage,) = held["variables"]
    assert set(outage["parts"]) == {"analytic", "simulation", "low", "high"}
    assert {each["name"]: each["values"] for each in held["dimensions"]}["snr_db"] == [160, 170]


def test_the_numbers_go_beside_the_picture_but_never_over_a_users_file(cli, tmp_path):
    terms = "throughput", "scheme=two_bit", "access=noma", "fov_deg=100"
    options = "--style", "ieee", "--labels", "throughput=Rate", "--xlim", "150,", "--size", "3,2"
    for _ in range(2):
        result = cli("plot", FILE, *terms, *options, "-o", tmp_path / "a.eps")
        assert "caption: Rate against transmit SNR" in result.stdout
        assert result.stderr == ""
    assert b"BoundingBox: 0 0 216 144" in (tmp_path / "a.eps").read_bytes()
    assert (tmp_path / "a.csv").read_text().startswith("snr_db,throughput_analytic,")
    (tmp_path / "a.csv").write_text("angle\n90\n")
    assert "left as it is" in cli("plot", FILE, *terms, "-o", tmp_path / "a.svg").stderr
    assert (tmp_path / "a.csv").read_text() == "angle\n90\n"
