"""What the figures of a study show."""

import base64
import json

import numpy as np
import pytest
from made_up import coverage, made_up
from matplotlib.backends.backend_agg import FigureCanvasAgg

from vlcnoma.pipeline.local import solve_study
from vlcnoma.presentation.figures.arrange import arrange
from vlcnoma.presentation.figures.compose import draw
from vlcnoma.presentation.figures.render import list_figures, render
from vlcnoma.presentation.labels import COLOURS
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve

SCHEMES = ["full_csi", "two_bit"]


def figures(only=None, **raw):
    study = resolve({"trials": 2000, "schemes": SCHEMES} | raw, Problems())
    dataset, found = solve_study(study), {}
    for spec in list_figures(dataset):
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
        x, y = next(line for line in own if line.get_linestyle() == "None").get_data()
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


def test_the_default_of_a_spot_or_both_thresholds_is_a_map():
    long = {"led_power_w": np.arange(1, 20)}
    room = list_figures(coverage(**long))
    assert [(each.name, each.x, each.y) for each in room] == [
        (f"{name}_map", "user_x_m", "user_y_m") for name in ("sum_rate", "throughput", "outage")
    ]
    cuts = dict.fromkeys(["angle_threshold", "distance_threshold"], np.linspace(0, 1, 5))
    dataset = made_up(cuts | {"snr_db": range(200, 139, -2), "fov_deg": [100, 180]})
    layout = arrange(dataset, list_figures(dataset)[0])
    assert (layout.x, layout.spec.y) == ("distance_threshold", "angle_threshold")
    assert [panel["snr_db"] for panel in layout.panels[:4]] == [140, 160, 180, 200]
    assert {panel["scheme"] for panel in layout.panels} == {"two_bit", "two_bit_mean", "one_bit"}


def test_default_figures_follow_the_declared_results():
    dataset = made_up({"snr_db": [1, 2]}, metrics=["ber", "mean_snr"], schemes="full_csi")
    logs = {each.name: arrange(dataset, each).log for each in list_figures(dataset)}
    assert list(logs.items()) == [("ber", True), ("mean_snr_db", False)]
    typed = {"snr_db": [1, 2], "weak_target_rate": 1}
    names = [each.name for each in list_figures(made_up(typed, metrics="ber", schemes="full_csi"))]
    assert names == ["sum_rate", "throughput", "outage", "ber"]


def test_an_own_metric_has_the_first_default_figure():
    def best(slots):
        return slots.rate.max(axis=1)

    dataset = made_up({"snr_db": [1, 2]}, metrics=["ber", best], schemes="full_csi")
    assert [each.name for each in list_figures(dataset)] == ["best", "ber"]


def test_a_default_cdf_ends_soon_after_it_reaches_1():
    dataset = made_up(served="all", distributions={"rate": list(range(11))})
    dataset["rate_cdf"].loc[{"rate": slice(4, None)}] = 1
    figures = {each.name: each for each in list_figures(dataset)}
    assert figures["rate_cdf"].xlim == pytest.approx([0, 4], abs=0.25)
    assert (figures["snr_cdf"].x, figures["snr_cdf"].xlim) == ("sinr_db", None)


def test_the_stored_keys_of_a_figure_reach_its_files(tmp_path):
    keys = {"variable": "throughput", "units": "Mbps", "reference": {"value": "1/4", "label": "a"}}
    dataset = made_up({"led_power_w": [1, 2]}, schemes="full_csi", figures=[keys])
    layout = arrange(dataset, *list_figures(dataset))
    assert (layout.data.throughput.units, layout.spec.reference[0].value) == ("Mbit/s", 0.25)
    render(dataset, tmp_path / "a")
    assert (tmp_path / "a/throughput.png").read_bytes().startswith(b"\x89PNG")
    assert b"/Type3" not in (tmp_path / "a/throughput.pdf").read_bytes()
    captions = json.loads((tmp_path / "a/figures.json").read_text())
    assert captions == {"throughput": "Throughput against LED power. Shown: Full CSI."}
    scene = json.loads((tmp_path / "a/scene.json").read_text())
    assert base64.b64decode(scene["png"]).startswith(b"\x89PNG")
