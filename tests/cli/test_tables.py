"""`query --format latex`, and the table of parameters."""

import json
import shutil
import subprocess

import pytest
from conftest import DATA
from made_up import made_up

from vlcnoma.model.parameters import parameters
from vlcnoma.model.symbols import symbols
from vlcnoma.presentation import latex

FILE = DATA / "format1.nc"
RELEASED = DATA / "released" / "21330c5"
AWKWARD = '[a]*\\input{x} 50% & $y_1^2$ #~<|>"`--φ̄ é\n\\end{tabular}'


def body(text):
    rows = text.split("\\midrule\n")[1].split("  \\bottomrule")[0].splitlines()
    return [[cell.strip() for cell in row.removesuffix("\\\\").split(" & ")] for row in rows]


@pytest.fixture
def saved(tmp_path):
    def save(dataset):
        dataset.to_netcdf(tmp_path / "a.nc")
        return tmp_path / "a.nc"

    return save


@pytest.fixture
def table(cli):
    def table(file, *terms):
        rows = json.loads(cli("query", file, "parameters", *terms, "--format", "json").stdout)
        return {row.pop("key"): row for row in rows}

    return table


@pytest.mark.parametrize(
    ("value", "margin", "text"),
    [
        (3.4312, 0.023, "3.43"),
        (3.4312, 0.0004, "3.4312"),
        (3.4312, 0, "3.431"),
        (9.996, 0.02, "10.00"),
        (-187.66, 0.4, "-187.7"),
        (1234.5, 30, r"1.23 \times 10^{3}"),
        (2.345e-7, 3e-8, r"2.3 \times 10^{-7}"),
        (1e-4, 5.05e-3, "{<}0.0052"),
        (0, 3.61e-4, r"{<}3.7 \times 10^{-4}"),
        (0, 0, "0"),
        (-float("inf"), 0, r"-\infty"),
    ],
)
def test_digits(value, margin, text):
    assert latex.estimate(value, margin) == f"${text}$"


def test_each_solver_gets_the_digits_of_its_own_interval(cli, saved):
    dataset = made_up({"posture": "sitting", "snr_db": [1, 2]}, schemes="mean_angle")
    dataset["throughput"][...] = [3.43123, float("nan")]
    dataset["throughput_low"][...], dataset["throughput_high"][...] = 3.2, 3.5
    dataset["throughput_error"][...] = 0.006
    terms = "query", saved(dataset), "throughput", "--format", "latex"
    assert body(cli(*terms, "access=noma").stdout) == [
        ["analytic", "$1$", "$3.43$"],
        ["analytic", "$2$", "--"],
        ["simulation", "$1$", "$3.4$"],
        ["simulation", "$2$", "--"],
    ]
    wide = cli(*terms, "snr_db=1", "--wide", "access").stdout
    assert "Solver & NOMA & OMA (equal time) \\\\" in wide
    assert body(wide) == [["analytic", "$3.43$", "$3.43$"], ["simulation", "$3.4$", "$3.4$"]]
    best = cli(*terms, "access=oma", "--best", "snr_db").stdout
    assert body(best) == [["analytic", "$1$", "$3.43$"], ["simulation", "$1$", "$3.4$"]]


def test_the_snr_needed_has_the_digits_that_its_curve_supports(cli, saved):
    dataset = made_up({"snr_db": [100, 200]}, schemes="full_csi")
    dataset["throughput"][...] = [0, 3]
    dataset["throughput_low"][...], dataset["throughput_high"][...] = [0, 2.7], [0.1, 3.3]
    text = cli(
        "query", saved(dataset), "throughput", "access=noma", "--snr-for", 1, "--format=latex"
    )
    assert [row[-1] for row in body(text.stdout)] == ["$133.3$", "$133$"]


def test_parameters_are_those_that_the_study_uses(table):
    found = table(FILE)
    assert found["height_m"] == {"symbol": "ℓ", "meaning": "LED height", "value": 2, "unit": "m"}
    assert found["snr_db"]["value"] == "160 to 200 in steps of 10"
    assert found["strong_power_share"]["symbol"] == "a_strong"
    assert (found["fov_deg"]["value"], table(FILE, "fov_deg=180")["fov_deg"]["value"]) == (
        "100, 180",
        180,
    )
    assert found.keys() - table(FILE, "scheme=two_bit").keys() == {"weak_rank", "strong_rank"}
    room = table(RELEASED / "room.nc")
    assert {"led_power_w", "room_length_m", "weak_bits"} <= room.keys() - found.keys()
    assert not room.keys() & {"snr_db", "distance_max_m", "angle_threshold", "body_radius_m"}
    best = table(RELEASED / "optimised.nc")
    assert best["distance_threshold"]["value"] == "optimised, from 0 to 1"


def test_symbols_are_of_real_parameters_and_differ():
    declared = {*parameters(), *parameters(())}
    assert symbols(()).keys() <= declared
    every = symbols(("weak", "strong"))
    assert len(set(every.values())) == len(every)


@pytest.fixture
def awkward(saved):
    source = {"cdf": [[0, 0], [5, 1]], "label": AWKWARD}
    sources = [source, {"cdf": [[1, 0], [5, 1]], "label": "=1+1"}]
    given = {"distance_law": "measured", "distance_samples": sources, "fov_deg": [100, 180]}
    return saved(made_up(given, title=AWKWARD, served=["far_é", "near_1"], schemes="one_bit"))


def test_text_stays_text(cli, awkward):
    for terms in (["outage"], ["outage", "--wide", "distance_samples"], ["parameters"], []):
        lines = cli("query", awkward, *terms, "--format", "latex").stdout.splitlines()
        typeset = "\n".join(line for line in lines if not line.startswith("%"))
        assert typeset.startswith("\\begin{tabular}")
        assert typeset.count("\\end{tabular}") == 1
        assert r"{[}a]{*}\textbackslash{}input\{x\} 50\% \& \$y\_1" in typeset
    text = cli("query", awkward, "parameters", "distance_samples==1+1", "--format", "csv").stdout
    assert ",'=1+1," in text


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX with booktabs")
def test_tables_compile(cli, awkward, tmp_path):
    asked = [(awkward, "outage", "user=far_é"), (awkward, "parameters"), (awkward,)]
    asked += [(RELEASED / f"{name}.nc", "parameters") for name in ("room", "optimised")]
    asked += [(RELEASED / "room.nc", "ber", "--wide", "user"), (FILE, "outage", "snr_db=200")]
    tables = [cli("query", *terms, "--format", "latex").stdout for terms in asked]
    assert all("\\bottomrule" in each for each in tables)
    tables.append(" ".join(map(latex.symbol, symbols(("weak", "strong")).values())))
    start = "\\documentclass{article}\\usepackage{booktabs}\\begin{document}"
    (tmp_path / "a.tex").write_text("\n\n".join([start, *tables, "\\end{document}"]))
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "a.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Missing character" not in (tmp_path / "a.log").read_text(errors="replace")
