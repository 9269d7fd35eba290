"""Sample files as people save them."""

import hashlib

import numpy as np
import pytest
from conftest import exact

from vlcnoma.model.parameters import parameters
from vlcnoma.study.samples import fit_knots
from vlcnoma.study.samples.reading import Reading
from vlcnoma.study.samples.table import read_table

CLEAN = "distance_m\n1.5\n2\n3.25\n"


def read(data, column=None, decimal=None, **keys):
    data = data.encode() if isinstance(data, str) else data
    found = read_table(data, Reading(column, decimal, **keys), parameters()["distance_samples"])
    return sorted(found.values.tolist())


@pytest.mark.parametrize(
    ("data", "column"),
    [
        *((CLEAN.encode(name), None) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        ("Entfernung ä;x\r\n1,5;1\r\n2;2\r\n3,25;3".encode("cp1252"), "entfernung ä"),
        (CLEAN.replace("\n", "\r"), None),
        ("1.5\n2\n3.25", None),
        ("1,5\n2\n3,25", None),
        ("d\n１．５\n2\n3.25", None),
        ("id,distance\n-,m\n1,1.5\n2,2\n3,3.25", None),
        ("d\n1,5\n2,0\n3,25", None),
        ('d\n"1,5"\n"2,0"\n"3,25"', None),
        ("Survey, room 4\n\nid\td\n1\t1.5\n\t\n2\t2\n3\t3.25\n\n", "D"),
        ("Run 7 of 2024\nd\n1.5\n\n2\n3.25", None),
        ("sep=;\nd;e\n1,5;0\n2;0\n3,25;0", "d"),
        ("# logger\nname,d,\na,1.5,\nb,2,\nc,,\nd,3.25,", None),
        ("id,distance (cm)\n1,150\n2,200\n3,325", None),
        ("t,d\ns,mm\n1,1500\n2,2000\n3,3250", "d"),
        ("  1.0e+00  1.5e+00\n  2.0e+00  2.0e+00\n  3.0e+00  3.25e+00", "2"),
        ("d\n1.5 m\n 2m \n3.25 m", None),
        ("```csv\nd\n1.5\n2\n3.25\n```", None),
        ("t,d,z\ns,-,m/s²\n1,1.5,9\n2,2,9\n3,3.25,9", "d"),
        ('"","d"\n"1",1.5\n"2",NA\n"3",2\n"4",3.25', None),
        ('d,e\n"1.5","a,b"\n2,"say ""hi"""\n3.25,5"', "d"),
        ("NaN\n1.5\n2\n#N/A\n3.25", None),
        ("d_cm\nNaN\nNA\n150\n200\nN/A\n325", None),
        ("d\nNA\nNA\nNA\n1,5\nn.a.\n2\n3,25\nNA\nNA", None),
        ("1 1.5\n2 nan\n3 2\n4 3.25", "2"),
        (",range\n0,1.5\n1,2\n2,3.25", None),
        ('note,d\n"two\nlines",1.5\nb,2\n"two\nmore",3.25', "d"),
    ],
)
def test_same_samples(data, column):
    assert read(data, column) == [1.5, 2, 3.25]


@pytest.mark.parametrize(
    ("data", "column", "message"),
    [
        ("1,5\n2,7\n3,25", None, "line 1: .* one number or two columns"),
        ("a,b\n1,5\n2,7", None, "line 2: has several columns.*a, b"),
        ("d,e\n1,5\n2,7", "f", "no column 'f'"),
        ("d,d\n1,5\n2,7", "d", "line 1: two columns"),
        ("d\n1.5\nabc\n2", None, "line 3: 'abc' is not a number"),
        ("d\nabout 1.5\n2\n3", None, "line 2: 'about 1.5'"),
        ("inf\n1.5\n2", None, "line 1: 'inf'"),
        ("d\n1.5\n#REF!\n2", None, "line 3"),
        ("d\n1.5\n1_000\n2", None, "line 3: '1_000' is not a number"),
        ("d\n1.5\n1e999\n2", None, "line 3: '1e999' is out of range"),
        ("d\n1.5\n2 deg\n2", None, "line 3: '2 deg' is not a number in m"),
        ("a,b\n1,5\n2,7", "3", "no column 3"),
        ("d\nNaN\n1.5\nNaN", None, "at least two"),
        ("d\n1.5\n-2", None, "line 3: '-2' is out of range"),
        ("d\n1.5\n2,5\n3.5", None, "line 3"),
        ("d;e\n1.5;1\n2,5;1", "d", "line 3: .* another decimal mark"),
        ("d;e\n1,500;1\n2,250;1", "d", "line 2: .* thousands"),
        ("id,d\n1,1.5\n2,2,5\n3,3.5", "d", "line 3: has 3 fields"),
        ("id,d\n1,1.5\n2,2.5\nTotal,4", "d", "line 4: 'Total' is a summary"),
        ("d (ft)\n1.5\n2", None, "line 1: the column is in ft"),
        ("d\n1.5", None, "at least two"),
        ("", None, "no numbers"),
        (b"PK\x03\x04", None, "workbook"),
    ],
)
def test_ambiguous_or_bad(data, column, message):
    with pytest.raises(ValueError, match=message):
        read(data, column)


def test_the_decimal_option_settles_a_comma():
    assert read("1,5\n2,7", decimal=",") == [1.5, 2.7]
    assert read("1,5\n2,7", "2", ".") == [5, 7]


@pytest.mark.parametrize("rounded", [False, True])
def test_the_law_follows_the_samples(rounded):
    random = np.random.default_rng(1)
    samples = np.concatenate([random.normal(90, 5, 6000), random.normal(140, 3, 4000)])
    values, shares = np.array(fit_knots(list(samples.round() if rounded else samples))).T
    assert len(values) <= 65
    assert (np.diff(values) > 0).all()
    at = np.arange(60.5, 160)
    empirical = (samples[:, None] <= at).mean(axis=0)
    assert np.abs(np.interp(at, values, shares) - empirical).max() < 2e-3


def test_the_dataset_records_the_files_hash(tmp_path):
    (tmp_path / "d.csv").write_text(CLEAN)
    found = exact(schemes="one_bit", distance_law="measured", distance_samples=tmp_path / "d.csv")
    assert found.attrs["distance_samples_sha256"] == hashlib.sha256(CLEAN.encode()).hexdigest()
    with pytest.raises(ValueError, match=r"distance_samples: .*none\.csv cannot be read"):
        exact(distance_law="measured", distance_samples=tmp_path / "none.csv")
