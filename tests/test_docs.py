"""The manual's examples run and print what it says, and its links and numbers are right."""

import doctest
import inspect
import re
import runpy

import numpy as np
import pytest
import xarray as xr
from conftest import ROOT, assert_solvers_agree, exact

import vlcnoma
from vlcnoma.model.constellation import find_overlap
from vlcnoma.study.keywords import every_parameter
from vlcnoma.study.resolve import load_study

DOCS = ROOT / "docs"
_EXAMPLES = runpy.run_path(DOCS / "_site" / "examples.py")
read_blocks, run_page = _EXAMPLES["read_blocks"], _EXAMPLES["run_page"]
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("**/*.md"))]
NUMBER = re.compile(r"-?\d+\.?\d*")


def text_of(page):
    return (DOCS / page).read_text()


def pages_with(language):
    return [page for page in PAGES if any(b.language == language for b in read_blocks(page))]


def page_id(page):
    return page.relative_to(ROOT).with_suffix("").as_posix().removeprefix("docs/")


def assert_printed(shown, printed):
    """The page shows a part of the output. A number may be off by one in its last digit."""
    words = [r"\s*".join(map(re.escape, part.split())) for part in NUMBER.split(shown)]
    found = re.search(rf"\s*({NUMBER.pattern})\s*".join(words), printed)
    assert found, printed
    for ours, theirs in zip(NUMBER.findall(shown), found.groups(), strict=True):
        step = 10.0 ** -len(ours.partition(".")[2]) * ("." in ours)
        assert float(theirs) == pytest.approx(float(ours), abs=1.01 * step, rel=3e-3), printed


def test_a_wrong_output_is_noticed():
    assert_printed("[1.87 2.]", "rates: [1.88  2. ]")
    for wrong in ("[1.89 2.]", "[1.87]", "(1.87 2.)"):
        with pytest.raises(AssertionError):
            assert_printed("[1.87 2.]", wrong)


def check_readme(names):
    rate = names["ds"].ergodic_sum_rate.sel(solver="analytic", scheme="full_csi", users=8)
    noma = rate.sel(access="noma")
    assert noma.idxmax("power_rule") == "my_rule"
    assert noma.sel(power_rule="gain_ratio") < rate.sel(access="oma").min()
    assert_solvers_agree(names["ds"])


def check_analysis(names):
    assert names["rate"] == pytest.approx(3.43, abs=0.005)
    assert names["winner"].sel(fov_deg=100, snr_db=200) == "one_bit"
    assert names["best"].throughput == pytest.approx(11.06, abs=0.01)


def check_paper(names):
    """Under OMA at 1 W, each user has a third of the slot at its own s = (R·P·h)²/(N₀·B)."""
    room = {"room_length_m": 5, "room_width_m": 5, "led_columns": 2, "led_rows": 2}
    optics = {"height_m": 2.15, "fov_half_angle_deg": 70, "concentrator_index": 1.5}
    h = vlcnoma.room_gain([0.2, 0.5, 3.5], [0.2, 2.5, 3.5], **room, **optics).sum(axis=-1)
    rate = xr.load_dataset("results/paper.nc").ergodic_sum_rate.sel(access="oma", led_power_w=1)
    np.testing.assert_allclose(rate, np.log2(1 + (0.53 * h) ** 2 / 2e-14).mean(), rtol=1e-4)


CHECKS = {
    "README": check_readme,
    "how-to/analyse": check_analysis,
    "how-to/enter-a-paper": check_paper,
}
ANNOUNCED_WARNINGS = {"how-to/compare": ["no feasible design"]}
QUICK = ("start/ideas", "how-to/analyse")
RUNNABLE = [
    pytest.param(page, id=page_id(page), marks=[pytest.mark.slow] * (page_id(page) not in QUICK))
    for page in PAGES
    if any(block.language == "python" or block.file for block in read_blocks(page))
    # The gallery's and the benchmarks' code is run by their own tests.
    and page.stem not in ("gallery", "performance")
]


@pytest.mark.parametrize("page", RUNNABLE)
def test_the_examples_of_a_page_do_what_it_says(page, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    outcome = run_page(page)
    warnings = [each.message for each in caplog.records if "compiling" not in each.message]
    announced = ANNOUNCED_WARNINGS.get(page_id(page), [])
    assert len(warnings) == len(announced), warnings
    assert all(words in warning for words, warning in zip(announced, warnings, strict=True))
    for shown, printed in outcome.outputs:
        assert_printed(shown, printed)
    if check := CHECKS.get(page_id(page)):
        check(outcome.names)


@pytest.mark.parametrize(
    "page", [page for page in pages_with("yaml") if page.stem != "gallery"], ids=page_id
)
def test_the_studies_of_a_page_are_valid_without_warnings(page, tmp_path):
    (tmp_path / "room.csv").write_text("1\n2\n4\n")
    (tmp_path / "phone.csv").write_text("pitch\n0.4\n0.6\n0.9\n")
    for block in read_blocks(page):
        if block.file:
            (tmp_path / block.file).write_text(block.text)
        if block.language == "yaml":
            (tmp_path / "shown.yaml").write_text(block.text)
            assert load_study(tmp_path / "shown.yaml")[1] == []


def test_the_shipped_studies_and_examples_raise_no_warning():
    files = [*ROOT.glob("config/studies/*.yaml"), *ROOT.glob("examples/*.yaml")]
    assert len(files) > 20
    assert [warning for file in files for warning in load_study(file)[1]] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [name for name in vlcnoma.__all__ if inspect.isfunction(getattr(vlcnoma, name))]
)
def test_a_public_function_is_documented_with_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(vlcnoma, name)
    text = inspect.getdoc(function)
    assert "\nParameters\n" in text
    assert "\nReturns\n" in text
    examples = doctest.DocTestParser().get_doctest(text, {name: function}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(examples)
    assert tried
    assert not failed


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


def test_links_lead_somewhere():
    links = [
        (page.parent / file if file else page, anchor)
        for page in [*PAGES, *ROOT.glob("*/README.md")]
        for file, anchor in re.findall(r'(?:\]\(|src=")([^)#:"]*)#?([^):"]*)[)"]', page.read_text())
    ]
    assert len(links) > 100
    assert [file for file, _ in links if not file.exists()] == []
    titled = [(file, anchor) for file, anchor in links if anchor and "vlcnoma." not in anchor]
    assert [(file, anchor) for file, anchor in titled if anchor not in anchors(file)] == []


def test_the_manual_uses_the_field_s_words():
    for page in PAGES:
        text = re.sub(r"```.*?```|`.*?`", "", page.read_text(), flags=re.DOTALL)
        assert re.findall(r"\b(?:hears?|heard|laws?|spots?)\b", text) == [], page
        assert "Sobol" not in text or page.parent.name == "explanation", page


def test_the_table_of_symbols_names_real_keys():
    cells = re.findall(r"\|([^|]*)\|$", text_of("reference/symbols.md"), re.MULTILINE)
    keys = {key.replace("ROLE", "strong") for key in re.findall(r"`(\w+)", " ".join(cells))}
    assert len(keys) > 30
    assert keys - every_parameter().keys() == set()


def test_the_architecture_names_real_files():
    named = re.findall(r"`([\w/]+(?:\.py|/))`", text_of("explanation/architecture.md"))
    folders = ROOT, ROOT / "vlcnoma", ROOT / "vlcnoma/solvers/plain"
    assert len(named) > 20
    assert [name for name in named if not any((each / name).exists() for each in folders)] == []


def test_the_table_of_largest_shares():
    row = r"^\| (\d) \| ([\d.]+) \| ([\d.]+) \| ([\d.]+) \|$"
    rows = re.findall(row, text_of("explanation/links.md"), re.MULTILINE)
    assert len(rows) == 3
    for weak, *shares in rows:
        for strong, share in enumerate(map(float, shares), 1):
            largest = find_overlap([0.1, 0.9], (int(weak), strong)).largest_share
            assert share * (1 - 1e-9) <= largest < 1.005 * share


def test_watts_and_decibels():
    keys = {"served": ["user"], "user_distance_m": 0, "posture": "flat", "metrics": ["mean_snr"]}
    snr_db = exact(led_power_w=[1, 2670], **keys).mean_snr_db.to_numpy().ravel()
    path_db = exact(snr_db=0, **keys).mean_snr_db.item()
    assert path_db == pytest.approx(-102, abs=0.05)
    np.testing.assert_allclose(snr_db - path_db, [131.5, 200], atol=0.05)


def test_the_citation_has_this_version():
    assert f"\nversion: {vlcnoma.__version__}\n" in (ROOT / "CITATION.cff").read_text()
