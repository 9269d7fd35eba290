"""What makes a figure fit for a paper, on datasets whose numbers are made up."""

import io
import re

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from made_up import coverage, made_up
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.text import Text
from PIL import Image

import vlcnoma
from vlcnoma.datasets.provenance import fingerprint
from vlcnoma.presentation.figures.arrange import arrange
from vlcnoma.presentation.figures.render import list_figures
from vlcnoma.presentation.reading import over_users

SNR = {"snr_db": [1, 2, 3]}


@pytest.fixture(scope="module")
def sweep():
    return made_up(SNR | {"fov_deg": [100, 180]}, schemes=["full_csi", "distance"], title="Mine")


def panel(*arguments, ax=None, **keys):
    ax = ax or Figure().subplots()
    vlcnoma.plot(*arguments, ax=ax, **keys)
    return ax


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def looks(ax):
    """Without the colours."""
    return [
        (each._unscaled_dash_pattern[1], each.get_marker()) for each in ax.get_legend().get_lines()
    ]


def curves(ax):
    return [line for line in ax.lines if line.get_marker() == "None"]


def test_a_journals_figure_has_its_size_type_letters_and_origin(sweep):
    figure = vlcnoma.plot(sweep, "throughput", select={"access": "noma"}, style="ieee")
    assert figure.get_figwidth() == 7.16
    assert [ax.get_title() for ax in figure.axes] == ["(a) FOV 100°", "(b) FOV 180°"]
    assert figure.get_suptitle() == ""
    assert "Shown: NOMA. Lines: exact. Markers: simulated" in figure.caption
    files = {kind: io.BytesIO() for kind in ("pdf", "eps", "svg", "png")}
    for kind, file in files.items():
        figure.savefig(file, format=kind, dpi=30)
    texts = [text for text in figure.findobj(Text) if text.get_text().strip()]
    assert {(text.get_fontname(), text.get_fontsize()) for text in texts} == {("STIXGeneral", 8)}
    assert b"/FontFile2" in files["pdf"].getvalue()
    assert b"/Type3" not in files["pdf"].getvalue()
    assert set(re.findall(rb"/FontType (\d+)", files["eps"].getvalue())) == {b"42"}
    mark = fingerprint(sweep.attrs)
    assert all(mark.encode() in files[kind].getvalue() for kind in ("pdf", "svg"))
    assert Image.open(files["png"]).text["Title"] == "Mine"
    assert mark in Image.open(files["png"]).text["Description"]


def test_a_studys_style_is_the_default_and_a_matplotlib_style_lends_its_colours():
    dataset = made_up(SNR, schemes="full_csi", style="ieee")
    assert vlcnoma.plot(dataset).get_figwidth() == 3.5
    figure = vlcnoma.plot(dataset, style="ggplot", size=("10.16 cm", 3))
    assert figure.get_size_inches() == pytest.approx([4, 3])
    assert curves(figure.axes[0])[0].get_color() == "#e24a33"
    assert to_hex(figure.axes[0].get_facecolor()) == "#e5e5e5" != mpl.rcParams["axes.facecolor"]


@pytest.mark.parametrize("solvers", ["analytic", ["analytic", "simulation"]])
def test_rules_have_the_fields_names_and_differ_in_grey(solvers):
    rules = {"power_rule": ["fixed", "gain_ratio", "gain_difference"]}
    dataset = made_up(SNR | rules, schemes="full_csi", solvers=solvers)
    ax = panel(dataset.sel(access="noma"))
    assert legend(ax) == ["Fixed allocation", "GRPA", "NGDPA"]
    assert len({str(dash) for dash, _ in looks(ax)}) == 3
    ax = panel(dataset)
    assert legend(ax)[3:] == ["NOMA", "OMA (equal time)"]
    assert len({marker for _, marker in looks(ax)[:3]} - {"None"}) == 3


def test_overlays_add_up(sweep):
    noma = sweep.sel(access="noma")
    ax = panel(noma.sel(fov_deg=100), "throughput")
    panel(noma.sel(fov_deg=180), "throughput", ax=ax)
    assert legend(ax) == [
        f"{s}, FOV {fov}°" for fov in (100, 180) for s in ("Full CSI", "Distance")
    ]
    assert len({line.get_color() for line in curves(ax)}) == len(set(map(str, looks(ax)))) == 4
    assert ax.get_title().endswith("NOMA")
    ax.clear()
    ax.plot([1, 3], [0.5, 0.5], label="Mine")
    for label in ("A", "B"):
        panel(noma.sel(fov_deg=100, scheme="distance"), "throughput", ax=ax, label=label)
    assert legend(ax) == ["Mine", "A", "B"]
    assert len({line.get_color() for line in curves(ax)}) == 3


def test_an_overlay_names_an_unswept_difference_and_keeps_the_earlier_range():
    one = {"access": "noma", "user": "weak"}
    low, high = (made_up(SNR | {"height_m": m}, schemes="distance").sel(one) for m in (2, 3))
    low["outage"] *= 1e-6
    ax = panel(high, "outage", ax=panel(low, "outage"))
    assert legend(ax) == ["LED height 2 m", "LED height 3 m"]
    assert ax.get_ylim()[0] < low.outage.min()


def test_several_datasets_keep_their_own_grids(sweep, tmp_path):
    first = sweep.sel(scheme="distance", fov_deg=100, access="noma")
    other = made_up({"snr_db": [1.5, 4]}, schemes="distance", solvers="analytic").sel(access="noma")
    ax = panel({"A": first, "B": other}, "throughput", csv=tmp_path / "a.csv")
    assert legend(ax) == ["A", "B"]
    for line, dataset in zip([curves(ax)[0], curves(ax)[-1]], (first, other), strict=True):
        values = dataset.throughput.sel(solver="analytic").squeeze()
        assert np.array_equal(line.get_data(), [dataset.snr_db, values])
    table = pd.read_csv(tmp_path / "a.csv", index_col="snr_db")
    assert table["throughput_B_analytic"].dropna().index.tolist() == [1.5, 4]
    with pytest.raises(vlcnoma.StudyError, match="'A' has no led_power_w"):
        panel({"A": first, "B": made_up({"led_power_w": [1, 2]})}, "throughput")


def test_texts_limits_and_mathematics_can_be_set(sweep):
    keys = {"xlabel": r"$\gamma$", "xlim": (0, 5), "ylim": (None, 2), "select": {"access": "noma"}}
    labels = {"distance": "$d$", "fov_deg": {100: "narrow"}, "throughput": "Rate"}
    ax = panel(sweep, "throughput", labels=labels, math=True, **keys)
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$\gamma$", "Rate (bit/s/Hz)")
    assert (ax.get_xlim(), ax.get_ylim()[1]) == ((0, 5), 2)
    assert legend(ax)[2:] == ["$d$, narrow", "$d$, FOV 180°"]
    plain = panel(sweep, "throughput", legend=False, **keys)
    assert (plain.get_xlabel(), plain.get_legend()) == (r"\$\gamma\$", None)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"style": "iee"}, "style: .* did you mean ieee"),
        ({"size": [3, 400]}, "size: 400 must be 1 to 40 inches"),
        ({"xlim": [1]}, r"xlim: must be \[low, high\]"),
        ({"legend": "outside"}, "legend: 'outside' is not known"),
        ({"labels": {"ful_csi": "A"}}, "labels.ful_csi: .* did you mean full_csi"),
        ({"units": {"snr_db": "mW"}}, "units: snr_db is in dB, so it cannot be shown in 'mW'"),
        ({"math": True, "title": r"$\nope$"}, "title: Matplotlib cannot set"),
        ({"tornado": True}, "tornado: needs a study with one_at_a_time"),
        ({"clim": [0, 1]}, "clim: is for the colour scale"),
        ({"variable": "outage", "select": {"user": ["weak", "mean"]}}, "either users, or mean"),
    ],
)
def test_bad_keys_are_named(sweep, keys, message):
    with pytest.raises(vlcnoma.StudyError, match=message):
        vlcnoma.plot(sweep, **keys)


def test_an_axis_and_a_legend_have_the_typed_unit(tmp_path):
    swept = {"led_power_w": "20:4:28 dBm", "fov_deg": [80, 100]}
    dataset = made_up(swept, schemes="distance").sel(access="noma")
    ax = panel(dataset, "throughput", csv=tmp_path / "a.csv")
    assert (ax.get_xlabel(), ax.get_xscale()) == ("LED power (dBm)", "linear")
    assert curves(ax)[0].get_xdata().tolist() == [20, 24, 28]
    table = pd.read_csv(tmp_path / "a.csv", index_col="led_power_w_in_dBm")
    drawn = dataset.throughput.sel(solver="simulation", fov_deg=80).squeeze()
    np.testing.assert_allclose(table["throughput_fov_deg_80_simulation"], drawn)
    assert legend(panel(dataset, x="fov_deg"))[1] == "LED power 24 dBm"
    ax = panel(dataset, "throughput", units={"led_power_w": "mW", "throughput": "Mbit/s"})
    np.testing.assert_allclose(curves(ax)[0].get_xdata(), [100, 251.1886, 630.9573], rtol=1e-6)
    assert ax.get_ylabel() == "Throughput (Mbit/s)"


def test_the_mean_and_the_worst_leave_out_users_that_a_point_lacks():
    values = (("users", "user"), [[0.1, 0.3, np.nan], [0.1, 0.2, 0.6]])
    grid = {"users": [2, 3], "user": [1, 2, 3]}
    dataset = xr.Dataset({"outage": values, "ergodic_rate": values}, grid)
    worst = over_users(dataset, "worst")
    assert (worst.outage.values.tolist(), worst.ergodic_rate.values.tolist()) == (
        [0.3, 0.6],
        [0.1, 0.1],
    )
    np.testing.assert_allclose(
        curves(panel(dataset, "outage"))[0].get_xydata(), [[2, 0.2], [3, 0.3]]
    )
    both = panel(dataset, "outage", select={"user": ["mean", "worst"]})
    assert legend(both) == ["Mean over users", "Worst user"]


def test_a_figure_says_where_few_or_no_slots_are_scheduled():
    dataset = made_up({"distance_threshold": [0, 0.1, 0.2]}, schemes="one_bit").sel(access="noma")
    dataset["schedule_probability"][...] = [0, 0.001, 0.5]
    dataset["sum_rate"][..., 0] = np.nan
    assert legend(panel(dataset, "sum_rate")) == [
        "Under 1% of slots are scheduled",
        "No slot is scheduled",
    ]
    assert panel(dataset, "throughput").get_legend() is None


@pytest.mark.parametrize(
    ("outage", "words"), [(0, "0 throughout"), (1e-20, "Below the axis throughout")]
)
def test_a_panel_says_why_it_is_empty(outage, words):
    dataset = made_up(SNR, schemes="one_bit", solvers="analytic").sel(access="noma", user="weak")
    dataset["outage"][...], dataset["schedule_probability"][...] = outage, 0.001
    ax = panel(dataset, "outage")
    assert [text.get_text() for text in ax.texts] == [words]
    assert "is 0, or below the axis" in ax.get_title()


def test_points_with_too_few_events_get_one_upper_limit():
    dataset = made_up({"snr_db": range(8)}, schemes="distance").sel(access="noma", user="weak")
    dataset["outage_low"][:, 3:] = 0
    ax = panel(dataset, "outage")
    assert [line.get_xdata().tolist() for line in ax.lines if line.get_marker() == "v"] == [[3]]
    assert len(ax.collections[0].get_segments()) == 3


def test_zero_and_small_and_missing_cells_each_have_a_look():
    cells = xr.DataArray([[0, 1e-12], [np.nan, 0.1]], {"a": [1, 2], "b": [1, 2]}, name="outage")
    ax = panel(cells, x="b", y="a", legend="below")
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    image = np.asarray(canvas.buffer_rgba())[::-1] / 255
    places = ax.transData.transform([(0.7, 0.7), (1.7, 0.7), (0.7, 1.7)]).astype(int)
    keyed = [to_hex(patch.get_facecolor()) for patch in ax.get_legend().get_patches()]
    assert [to_hex(image[y, x]) for x, y in places] == keyed
    assert (legend(ax)[1:], len(set(keyed))) == (["0", "Below 1e-09", "No value"], 3)


def test_a_longer_sweep_turns_no_map_and_its_ticks_stay_apart():
    for fovs in ([60, 61, 62], [60, 61, 62, 63, 180]):
        dataset = made_up({"fov_deg": fovs, "snr_db": [100, 101, 102, 200]}, schemes="distance")
        spec = next(each for each in list_figures(dataset) if each.y)
        assert (spec.x, spec.y) == ("snr_db", "fov_deg")
    ax = panel(dataset, x=spec.x, y=spec.y)
    for axis in (ax.xaxis, ax.yaxis):
        boxes = [label.get_window_extent() for label in axis.get_ticklabels()]
        assert len(boxes) > 1
        assert not any(box.overlaps(boxes[i + 1]) for i, box in enumerate(boxes[:-1]))


def test_a_floor_plan_follows_the_origin_and_names_its_contour():
    centred = {"user_x_m": np.arange(-3.5, 4), "user_y_m": np.arange(-1.5, 2), "origin": "center"}
    ax = panel(coverage(**centred), "throughput", reference=[0.5, 9])
    assert (ax.get_xlim(), ax.get_ylim()) == ((-4, 4), (-2, 2))
    assert ax.lines[0].get_xydata().tolist() == [[-2, 0], [2, 0]]
    assert legend(ax)[1:] == ["0.5 bit/s/Hz", "9 bit/s/Hz (all values are below)"]


def test_one_at_a_time_gives_a_tornado_with_the_widest_swing_on_top():
    dataset = made_up(schemes="distance", one_at_a_time={"fov_deg": [80], "users": [15, 40]})
    assert {each.tornado for each in list_figures(dataset)} == {True}
    dataset["throughput"][...] = [5, 5.5, 3, 6]
    ax = panel(dataset, "throughput")
    assert [text.get_text() for text in ax.get_yticklabels()] == [
        "Number of users (20)",
        "FOV (100°)",
    ]
    assert [(bar.get_x(), bar.get_width()) for bar in ax.patches] == [(5, -2), (5, 1), (5, 0.5)]


def test_oma_and_cells_say_what_they_are():
    room = {"room_length_m": 4, "room_width_m": 4, "led_columns": 2, "led_mode": "cells"}
    dataset = made_up(SNR | room | {"strong_time_share": 0.8}, schemes="distance")
    ax = panel(dataset)
    assert legend(ax) == ["NOMA", "OMA (time share of the strong user 0.8)"]
    assert "Results of one cell" in ax.get_title()
    cases = {"Even": {}, "Fair": {"time_rule": "max_min"}}
    assert legend(panel(made_up(SNR, schemes="distance", cases=cases)))[1::2] == [
        "Even, OMA (equal time)",
        "Fair, OMA (max–min time)",
    ]


@pytest.mark.parametrize(
    ("swept", "access", "names"),
    [
        (
            {"power_rule": ["gain_ratio", "max_min"]},
            "oma",
            "GRPA, NOMA|Max–min, NOMA|OMA (equal time)",
        ),
        ({"time_rule": ["fixed", "max_min"]}, "noma", "NOMA|OMA (equal time)|OMA (max–min time)"),
    ],
)
def test_an_access_that_a_rule_does_not_move_is_drawn_once(swept, access, names):
    dataset = made_up(SNR | swept, schemes="full_csi", solvers="analytic")
    dataset["throughput"].loc[{"access": access}] = [3, 2, 1]
    ax = panel(dataset, "throughput")
    assert legend(ax) == names.split("|")
    assert [line.get_ydata().tolist() for line in ax.lines].count([3, 2, 1]) == 1


@pytest.mark.parametrize(("name", "best"), [("throughput", [2, 0.9]), ("outage", [3, 0.1])])
def test_a_curves_best_point_gets_a_star(name, best):
    dataset = made_up(SNR, schemes="distance").sel(access="noma", user="weak")
    dataset[name].loc[{"solver": "analytic"}] = [0.5, 0.9, 0.1]
    ax = panel(dataset, name, peaks=True)
    assert ax.lines[-1].get_xydata().tolist() == [best]
    assert legend(ax) == ["Best point of the curve"]


def test_power_rules_and_time_rules_together_give_one_curve_each():
    rules = {"power_rule": ["gain_ratio", "max_min"], "time_rule": ["fixed", "max_min"]}
    dataset = made_up(SNR | rules, schemes="full_csi", solvers="analytic")
    for access, dim in (("noma", "time_rule"), ("oma", "power_rule")):
        dataset["throughput"].loc[{"access": access}] = dataset.throughput.sel(access=access).max(
            dim
        )
    assert legend(panel(dataset, "throughput")) == [
        *("GRPA, NOMA", "Max–min, NOMA"),
        *("OMA (equal time)", "OMA (max–min time)"),
    ]


def test_a_tornado_of_outage_has_no_impossible_tick():
    dataset = made_up(schemes="one_bit", solvers="analytic", one_at_a_time={"users": [10, 40]})
    dataset["outage"][...] = [0, 1, 0.5]
    ticks = panel(dataset.sel(user="weak"), "outage").get_xticks()
    assert (ticks.min(), ticks.max()) == (0, 1)


def test_a_cdf_runs_along_its_own_axis_from_0_to_1():
    dataset = made_up({"users": [2, 3, 4]}, served="all", distributions={"sinr_db": [0, 10]})
    ax = panel(dataset, "snr_cdf")
    assert ax.get_xlabel() == "SINR (dB)"
    assert ax.get_ylim() == pytest.approx((0, 1), abs=0.06)


def test_the_baseline_of_optimised_time_shares_has_equal_time():
    goal = {"over": {"strong_time_share": [0, 1]}, "access": ["noma", "oma"]}
    dataset = made_up(SNR, schemes="full_csi", optimize=goal)
    assert legend(panel(dataset, "baseline_throughput")) == ["NOMA", "OMA (equal time)"]
    both = legend(panel(dataset, ["throughput", "baseline_throughput"]))
    assert [name.split(",")[0] for name in both[1::2]] == [
        "OMA (best time shares)",
        "OMA (equal time)",
    ]


def test_a_short_logarithmic_axis_has_plain_numbers():
    ax = panel(made_up({"led_power_w": [0.25, 0.5, 1, 2]}, schemes="distance"), "throughput")
    assert ax.get_xscale() == "log"
    assert {"0.3", "0.5", "1", "2"} <= {text.get_text() for text in ax.get_xticklabels()}


def test_a_legend_names_only_what_is_drawn_and_whole_values_get_whole_ticks():
    dataset = made_up({"snr_db": [140, 150, 160]}, schemes="distance")
    dataset["throughput"].loc[{"access": "oma"}] = np.nan
    ax = panel(dataset, "throughput")
    assert legend(ax) == ["NOMA"]
    assert not (ax.get_xticks() % 1).any()


def test_oma_is_drawn_once_against_another_result():
    swept = SNR | {"power_rule": ["gain_ratio", "max_min"]}
    dataset = made_up(swept, schemes="full_csi", solvers="analytic")
    for name in ("throughput", "sum_rate"):
        dataset[name].loc[{"access": "oma"}] = [3, 2, 1]
    assert legend(panel(dataset, "throughput", against="sum_rate"))[2:] == ["OMA (equal time)"]


def test_a_vertical_drop_is_explained():
    dataset = made_up(SNR, schemes="distance").sel(access="noma", user="weak")
    assert "drops vertically" not in panel(dataset, "outage").get_title()
    dataset["outage"].loc[{"snr_db": 3}] = 0
    assert "drops vertically" in panel(dataset, "outage").get_title()


def test_markers_are_evenly_spaced_on_an_uneven_axis():
    swept = {"snr_db": [*np.arange(0, 1, 0.02), *range(1, 101)]}
    ax = panel(made_up(swept, schemes="distance").sel(access="noma"), "throughput")
    assert np.diff(ax.lines[-1].get_xdata()) == pytest.approx([10] * 9, abs=1)


def test_a_figure_says_that_it_has_no_room_for_some_cases():
    cases = {f"room {k}": {"height_m": k} for k in range(1, 11)}
    dataset = made_up(SNR, schemes="distance", cases=cases, solvers="analytic")
    assert "8 of 10 values of the case" in panel(dataset.sel(access="noma")).get_title()


def test_under_served_all_the_first_figure_is_the_sum_against_k():
    swept = {"users": [2, 3], "snr_db": [1, 2, 3, 4, 5, 6]}
    dataset = made_up(swept, served="all", metrics="ergodic_rate")
    layout = arrange(dataset, list_figures(dataset)[0])
    assert (layout.spec.variable, layout.x) == (["ergodic_sum_rate"], "users")
    assert "access" in layout.styles
