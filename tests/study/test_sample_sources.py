"""The keys of a sample source, samples from Python, and files of many blocks."""

import re

import numpy as np
import pandas as pd
import pytest
from conftest import DATA

from vlcnoma import StudyError
from vlcnoma.study import text
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import load_study, resolve
from vlcnoma.study.samples import block, fit_knots, knots

SAMPLES = DATA / "studies" / "samples"
PHI = np.loadtxt(SAMPLES / "clean.csv", skiprows=1)
TILT = PHI - 90
TURN = np.arange(len(PHI))
_ACROSS = np.sin(np.radians(TILT))
VECTORS = np.column_stack(
    [_ACROSS * np.cos(TURN), _ACROSS * np.sin(TURN), np.cos(np.radians(TILT))]
)


def read(source, law="mean_angle", **more):
    """The knots by label, and the warnings."""
    problems = Problems()
    given = {f"{law}_law": "measured", f"{law}_samples": source, **more}
    laws = resolve({"parameters": given}, problems).samples[f"{law}_samples"]
    return {label: each["knots"] for label, each in laws.items()}, problems.warnings


def test_the_scale_comes_before_the_offset():
    knots, warnings = read({"values": -TILT, "scale": -1, "offset": 90})
    assert knots == {"array:×-1:+90": read(PHI)[0]["array"]}
    assert warnings == []
    assert read({"values": -TILT, "scale": 1, "offset": 90})[1] == []


def test_corners_are_taken_as_they_are():
    knots = read(PHI)[0]["array"]
    assert read({"cdf": knots, "label": "Phone"}) == ({"Phone": knots}, [])
    with pytest.raises(StudyError, match="must rise from 0 to 1"):
        read({"cdf": [[90, 0], [100, 0.5]]})
    with pytest.raises(StudyError, match="190 of cdf is out of range"):
        read({"cdf": [[90, 0], [190, 1]]})


@pytest.fixture
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(content):
        (tmp_path / "s.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return "s.csv"

    return save


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*.yaml")), ids=lambda path: path.stem)
def test_one_law_logged_in_several_ways(path):
    study, warnings = load_study(path)
    (law,) = study.samples["mean_angle_samples"].values()
    assert (law["knots"], law["count"]) == (fit_knots(PHI), 40)
    assert ["in 3 of 43 rows" in warning for warning in warnings] == [True] * (
        path.stem == "missing"
    )


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("distance_samples-millimetres", "millimetres; .*unit: mm"),
        ("distance_samples-pandas_header", "pandas .*header: true"),
        ("mean_angle_samples-tilt_from_flat", "tilt from flat.*offset: 90"),
        ("mean_angle_samples-negative_pitch", "negative pitch.*scale: -1, offset: 90"),
    ],
)
def test_flagged(name, cause):
    (warning,) = load_study(DATA / "studies" / "flagged" / f"{name}.yaml")[1]
    assert re.search(f": {name.split('-')[0]}: .*{cause}", warning)


@pytest.mark.parametrize(
    "source",
    [
        PHI,
        PHI.tolist(),
        PHI.astype("float32"),
        PHI[:, None],
        pd.Series(PHI),
        pd.Series(PHI, dtype="Float64"),
        pd.DataFrame({"phi": PHI}),
        {"values": TILT, "offset": 90},
        {"values": np.radians(TILT), "unit": "rad", "offset": "90°"},
        {"values": pd.Series(np.radians(TILT), name="tilt_rad"), "offset": 90},
        {"values": pd.DataFrame({"t": TURN, "Phi": PHI}), "column": "phi"},
        {"gravity": 9.81 * VECTORS},
        {"gravity": -VECTORS},
        {"values": pd.DataFrame(VECTORS[:, ::-1], columns=[*"zyx"]), "gravity": [*"xyz"]},
    ],
    ids=lambda source: type(source).__name__,
)
def test_samples_from_python(source):
    laws, warnings = read(source)
    assert (list(laws.values()), warnings) == ([fit_knots(PHI)], [])


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (np.append(PHI, np.nan), "in 1 of 41 rows"),
        (pd.Series([*PHI, None], dtype="Float64"), "in 1 of 41 rows"),
        (np.ma.masked_equal([*PHI, -1], -1), "in 1 of 41 rows"),
        ({"gravity": np.vstack([VECTORS, [0, 0, 0]])}, "in 1 of 41 rows"),
        ({"gravity": np.vstack([VECTORS, [0, 1, -9]])}, "facing down in 1 of 41 rows"),
        ({"gravity": VECTORS * (-1) ** TURN[:, None]}, "z of both signs"),
    ],
)
def test_what_is_no_sample_is_counted(source, message):
    laws, (warning,) = read(source)
    assert list(laws.values()) == [fit_knots(PHI)]
    assert message in warning


def test_the_users_array_is_left_alone():
    mine = PHI.copy()
    read(mine)
    assert (mine == PHI).all()


def test_a_sweep_has_distinct_labels(saved):
    file = saved("tilt\n30\n40\n55\n")
    sources = [{"file": file, "offset": 90}, {"file": file, "offset": 80, "column": "tilt"}]
    laws, _ = read([*sources, PHI, PHI + 1, pd.Series(PHI + 2, name="seated")])
    assert list(laws) == ["s.csv:+90", "s.csv:tilt:+80", "array_3", "array_4", "seated"]
    assert [each[0][0] for each in laws.values()] == [120, 110, *(PHI.min() + np.arange(3))]


@pytest.mark.parametrize(
    ("content", "keys", "least", "warned"),
    [
        ("0\n4.5\n3\n4", {}, 0, True),
        ("0\n4.5\n3\n4", {"header": True}, 3, False),
        ("0\n4.5\n3\n4", {"header": "false"}, 0, False),
        ("0\n1\n2\n3", {}, 0, False),
        ("d (m)\n0\n4.5\n3", {}, 0, False),
        ("d\n1\n4.5\n3", {"header": True}, 1, False),
        ("2024\n1\n4.5\n3", {"header": True}, 1, False),
        (",0\n0,4.5\n1,3\n2,4", {"column": 2}, 0, True),
        (",0\n0,4.5\n1,3\n2,4", {"header": True}, 3, False),
        (",0\n0,4.5\n1,3\n2,4", {"header": True, "column": 0}, 3, False),
        ("d_cm\n450\n300", {"unit": "cm"}, 3, False),
        ("d\n4500\n3000", {"unit": "millimetres", "offset": "-50 cm"}, 2.5, False),
    ],
)
def test_header_and_unit(saved, content, keys, least, warned):
    laws, warnings = read({"file": saved(content), **keys}, "distance")
    assert (next(iter(laws.values()))[0][0], len(warnings)) == (least, warned)


@pytest.mark.parametrize(
    ("law", "source", "more", "message"),
    [
        ("distance", [120.0, 250, 430], {}, "like centimetres; .*'unit': 'cm'"),
        ("distance", [120.0, 250, 430], {"distance_max_m": 500, "snr_db": 300}, None),
        ("mean_angle", np.radians(TILT), {}, "radians .* tilt from flat.*'rad', 'offset': 90"),
        ("mean_angle", np.radians(PHI), {}, "radians .*'rad'}"),
        ("mean_angle", {"values": np.radians(TILT), "offset": 90}, {}, "looks like radians"),
        ("mean_angle", {"values": np.radians(TILT), "unit": "rad"}, {}, "tilt from flat"),
        ("mean_angle", {"values": TILT, "offset": 0}, {}, None),
        ("mean_angle", np.linspace(25, 155), {}, None),
        ("deviation", TILT, {}, "tilt from flat.*'offset': -31"),
        ("deviation", TILT - 31, {}, None),
    ],
)
def test_scales(law, source, more, message):
    warnings = read(source, law, **more)[1]
    assert [bool(re.search(f"^{law}_samples: .*{message}", w)) for w in warnings] == [True] * bool(
        message
    )


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        ("tilt\n-5\n30", {}, "line 2: '-5' is out of range.*offset: 90"),
        ("tilt\n95\n30", {"offset": 90}, r"line 2: '95' \(185 once converted\)"),
        ("tilt_deg\n1\n2", {"unit": "rad"}, "in deg, but unit is rad"),
        ("tilt\n1\n2", {"unit": "cm"}, "unit: 'cm' does not fit"),
        ("tilt\n1\n2", {"offset": "flat"}, "offset: 'flat' is not"),
        ("tilt\n1\n2", {"header": "maybe"}, "header: 'maybe'"),
        ("tilt\n1\n2", {"header": False}, "line 1: 'tilt' is not a number"),
        ("tilt\n1\n2", {"units": "rad"}, "did you mean unit"),
        ("x,y,z\n0,1,9\n0,2,9", {}, r"several columns.*gravity: \[x, y, z\]"),
        ("x,y,z\n0,1,9\n0,2,9", {"gravity": ["x", "y"]}, "three different columns"),
        ("x,y,z\n0,1,9\n0,2,9", {"gravity": ["x", "y", 1]}, "named twice"),
        ("x,y,z\n0,1,9\n0,2,9", {"gravity": ["x", "y", "w"]}, "no column 'w'"),
        ("x,y,z\n0,1,9\n0,2,9", {"gravity": [1, 2, 3], "column": 1}, "remove column"),
        ("x,y,z\n0,1,9\n0,2,9", {"gravity": [1, 2, 3], "offset": 90}, "itself adds the 90°"),
        ("x,y,z\n0,1,9\n0,up,9", {"gravity": [1, 2, 3]}, "line 3: 'up' is not a number"),
    ],
)
def test_bad_sources(saved, content, keys, message):
    with pytest.raises(StudyError, match=f"^mean_angle_samples: .*{message}"):
        read({"file": saved(content), **keys})


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (VECTORS, "has 3 columns"),
        (np.array([100.0, 200]), "at index 1: 200 is out of range"),
        (np.array([100, np.inf]), "inf is out of range"),
        (np.array([100.0]), "at least two"),
        (np.array([1j, 2]), "real numbers"),
        ([100, "a.csv"], "real numbers"),
        (100, "must be a CSV file"),
        ([PHI, PHI[::-1]], "same samples"),
    ],
)
def test_bad_arrays(source, message):
    with pytest.raises(StudyError, match=f"^mean_angle_samples: .*{message}"):
        read(source)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("row", ["{x}\n", "{x}°\r", '1;{comma};"é\nb";1\r\n', "# ü\n{i} {x} 0\n"])
def test_blocks_change_nothing(saved, monkeypatch, row, encoding):
    phi = np.random.default_rng(1).normal(120, 10, 600).round() + 0.5
    rows = [row.format(i=i, x=x, comma=str(x).replace(".", ",")) for i, x in enumerate(phi)]
    source = {"column": 1 if row.startswith("{x}") else 2}
    whole = fit_knots(phi)
    monkeypatch.setattr(text, "BLOCK_BYTES", 1201)
    monkeypatch.setattr(block, "_PROBE", 50)
    monkeypatch.setattr(knots, "_BLOCK", 37)
    laws, _ = read(source | {"file": saved("".join(rows).encode(encoding))})
    assert list(laws.values()) == [whole]
    rows[500] = row.format(i=0, x=181, comma=181)
    line = len("".join(rows[:501]).splitlines()) - ('"' in row)
    with pytest.raises(StudyError, match=f"line {line}: '181°?' is out of range"):
        read(source | {"file": saved("".join(rows).encode(encoding))})
