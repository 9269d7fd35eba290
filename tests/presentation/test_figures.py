"""What figures and the report show."""

import numpy as np
import pytest
from conftest import ROOT
from matplotlib.backends.backend_agg import FigureCanvasAgg

from vlcnoma.pipeline.local import solve_study
from vlcnoma.presentation.figures.arrange import arrange
from vlcnoma.presentation.figures.compose import draw
from vlcnoma.presentation.figures.render import figures_of
from vlcnoma.presentation.labels import COLOURS
from vlcnoma.presentation.report.claims import CLAIMS, judge_claims
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import load_study, resolve

SCHEMES = ["full_csi", "two_bit"]


def figures(only=None, **raw):
    study = resolve({"trials": 2000, "schemes": SCHEMES} | raw, Problems())
    dataset, found = solve_study(study), {}
    for spec in figures_of(dataset):
        if only is None or spec.name in only:
            found[spec.name] = draw(arrange(dataset, spec))
            FigureCanvasAgg(found[spec.name]).draw()
    return dataset, found


def test_lines_show_the_dataset():
    dataset, found = figures(parameters={"snr_db": range(140, 261, 2), "fov_deg": [100, 180]})
    assert list(found) == ["sum_rate", "throughput", "outage"]
    assert found["outage"].axes[0].get_yscale() == "log"
    left, right = found["throughput"].axes
    assert (left.get_xlabel(), left.get_ylabel()) == ("Transmit SNR (dB)", "Throughput (bit/s/Hz)")
    assert right.get_title() == "FOV 180°"
    for scheme in SCHEMES:
        own = [line for line in right.lines if line.get_color() == COLOURS[scheme]]
        curve = dataset.throughput.sel(scheme=scheme, fov_deg=180, access="noma")
        assert np.array_equal(own[0].get_ydata(), curve.sel(solver="analytic"))
        x, y = next(line for line in own if line.get_marker() == "o").get_data()
        assert 5 < len(x) < 12
        assert np.array_equal(y, curve.sel(solver="simulation", snr_db=x))
    for figure in found.values():
        legend = figure.legends[0].get_window_extent()
        assert not any(legend.overlaps(ax.get_tightbbox()) for ax in figure.axes)
        assert figure.bbox.x0 <= legend.x0 < legend.x1 <= figure.bbox.x1


def test_a_map_marks_the_best_cell_the_optimum_and_the_papers_choice():
    cuts = np.linspace(0, 1, 11)
    spec = {
        "variable": "throughput",
        "x": "distance_threshold",
        "y": "angle_threshold",
        "optimum": True,
    }
    parameters = {"distance_threshold": cuts, "angle_threshold": cuts}
    _, found = figures(schemes="two_bit", parameters=parameters, figures=[spec])
    marks = [line.get_xydata()[0] for line in found["throughput"].axes[0].lines]
    np.testing.assert_allclose(marks, [(0.3, 0.7), (0.296, 0.687), (0.1, 0.1)], atol=1e-3)


@pytest.mark.parametrize(
    ("raw", "name"),
    [
        ({}, "outage"),
        (
            {"solvers": "simulation", "parameters": {"distance_law": ["uniform", "disc"]}},
            "sum_rate",
        ),
        (
            {"parameters": {"fov_deg": range(60, 181, 30), "snr_db": range(100, 220, 20)}},
            "outage_map",
        ),
        ({"schemes": "two_bit", "parameters": {"angle_threshold": [0, 1]}}, "outage"),
        (
            {
                "parameters": dict.fromkeys(
                    ["height_m", "detector_area_cm2", "weak_rank", "weak_target_rate"], (1, 2)
                )
                | {"snr_db": (1, 2, 3)}
            },
            "outage",
        ),
        ({"distributions": True, "solvers": "analytic"}, "role_gain_cdf"),
        ({"optimize": {"over": {"angle_threshold": [0, 1]}}}, "best_angle_threshold"),
    ],
)
def test_any_study_gets_figures(raw, name):
    _, found = figures([name], **raw)
    assert all(ax.has_data() for ax in found[name].axes)


def test_a_files_name_is_not_read_as_mathematics(save_samples):
    files = [save_samples(name, [1, end]) for name, end in ((r"$\bad{$.csv", 4), ("b.csv", 5))]
    _, found = figures(
        ["sum_rate"], parameters={"distance_law": "measured", "distance_samples": files}
    )
    assert r"\$\bad{\$" in found["sum_rate"].axes[0].get_xticklabels()[0].get_text()


def test_the_papers_claims():
    from dataclasses import replace

    datasets = {}
    for name in {claim.study for claim in CLAIMS}:
        study = load_study(ROOT / "config/studies" / f"{name}.yaml", trials=200_000)[0]
        if "snr_db" in study.swept:
            study = replace(study, parameters=study.parameters | {"snr_db": [170.0, 185.0, 260.0]})
        datasets[name] = solve_study(study)
    outcomes = {claim.says: (value, holds) for claim, value, holds in judge_claims(datasets)}
    assert len(outcomes) == len(CLAIMS)
    loss, holds = outcomes["distance loses up to 8 to full_csi"]
    assert holds
    assert list(map(float, loss.split(" / "))) == pytest.approx([7.84, 4.15], abs=0.03)
    assert not outcomes["The same in throughput, which the paper does not compute"][1]
    # A user's study that only shares the name is not judged.
    other = replace(study, parameters=study.parameters | {"height_m": 3.0}, trials=10)
    assert list(judge_claims({name: solve_study(other)})) == []
