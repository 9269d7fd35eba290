"""`vlcnoma.plot`, on datasets whose numbers are made up unless a search is needed."""

import io
import warnings

import matplotlib as mpl
import numpy as np
import pytest
import xarray as xr
from conftest import DATA
from made_up import LEDS, coverage, made_up
from matplotlib.figure import Figure

import vlcnoma
from vlcnoma.model.parameters import POWER_RULES
from vlcnoma.presentation.figures import fonts

ONE = {"scheme": "two_bit", "access": "noma", "fov_deg": 100}
CUTS = dict.fromkeys(["distance_threshold", "angle_threshold"], np.linspace(0, 1, 4))


@pytest.fixture(scope="module")
def released():
    return xr.load_dataset(DATA / "format1.nc")


def panel(*arguments, **keys):
    """Drawn into given axes, which is quicker than laying out a figure."""
    ax = Figure().subplots()
    assert vlcnoma.plot(*arguments, ax=ax, **keys) is ax.figure
    return ax


def lines(ax):
    return [line for line in ax.lines if line.get_marker() == "None" and line.get_ydata()[0] > -1]


def marks(ax):
    return [line for line in ax.lines if line.get_linestyle() == "None"]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_figure_shows_itself_and_leaves_the_global_style_alone(released):
    before = dict(mpl.rcParams.copy().items())
    figure = vlcnoma.plot(DATA / "format1.nc", "outage", x="snr_db", select=ONE, title="$a$")
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.canvas.manager is None
    assert dict(mpl.rcParams.copy().items()) == before
    assert figure.get_suptitle().startswith(r"\$a\$")
    weak = released.outage.sel(ONE).sel(solver="analytic", user="weak")
    assert np.array_equal(lines(figure.axes[0])[0].get_ydata(), weak)


@pytest.mark.parametrize(
    ("solver", "drop", "note"),
    [("analytic", False, "Lines: exact"), ("simulation", False, "Markers: simulated, with 95%")]
    + [(solver, True, "") for solver in ("analytic", "simulation")],
)
def test_a_selection_is_drawn_as_what_it_is(released, solver, drop, note):
    part = released.sel(ONE | {"solver": solver}, drop=drop)
    ax = panel(part, "throughput", select={} if drop else {"fov_deg": 100})
    assert np.array_equal(lines(ax)[0].get_ydata(), part.throughput)
    assert bool(marks(ax)) == (solver == "simulation" and not drop)
    assert ax.get_title().startswith(note)
    assert ("FOV 100°" in ax.get_title()) == bool(ax.get_title()) == (not drop)


def test_single_variables_and_points_and_derived_arrays(released):
    rate = released.throughput.sel(ONE).sel(solver="analytic")
    assert panel(rate).get_ylabel() == "Throughput (bit/s/Hz)"
    bare = xr.DataArray([1.0, 3.0, 2.0])
    assert lines(panel(bare))[0].get_xydata().tolist() == [[0, 1], [1, 3], [2, 2]]
    assert panel(rate.sel(snr_db=200)).lines[0].get_ydata() == [rate.sel(snr_db=200)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"variable": "thruput"}, "variable: .* did you mean throughput"),
        ({"colour": "access"}, "colour: unknown key; did you mean color"),
        ({"x": "snr_db", "color": "snr_db"}, "color: snr_db is already on another axis"),
        ({"select": {"fov_deg": 120}}, "select.fov_deg: .* valid: 100, 180"),
        ({"select": {"users": 3}}, "select.users: .* valid: 20"),
        ({"units": "Mbit/s"}, "units: .* needs a bandwidth"),
        ({"variable": "outage", "units": "Mbit/s"}, "units: outage is not a rate"),
        ({"reference": "high"}, "reference: 'high' is not a finite number"),
        ({"reference": {"label": "FEC"}}, "reference: has no value"),
        ({"x": "snr_db", "y": "fov_deg", "against": "outage"}, "against: needs a figure of lines"),
        ({"optimum": True}, "optimum: needs a map"),
        ({"columns": "fov_deg"}, "ax: holds one panel"),
    ],
)
def test_bad_keys_are_named(released, keys, message):
    with pytest.raises(vlcnoma.StudyError, match=message):
        panel(released, **keys)


def test_an_empty_slice_says_to_sort(released):
    with pytest.raises(vlcnoma.StudyError, match="sortby"):
        panel(released.sel(snr_db=slice(200, 160)))


def test_with_one_scheme_each_choice_has_a_colour_and_rates_can_be_in_megabits():
    swept = {"power_rule": POWER_RULES[:5], "led_power_w": [0.1, 1, 10], "bandwidth_mhz": [10, 40]}
    dataset = made_up(swept, schemes="full_csi").sel(access="noma")
    ax = panel(dataset, "throughput", units="Mbit/s", reference={"value": 30, "label": "Goal"})
    *curves, level = lines(ax)
    assert len({line.get_color() for line in curves}) == 5
    assert len({line.get_linestyle() for line in curves}) == 2
    assert len({line.get_marker() for line in marks(ax)}) == 5
    last = dataset.throughput.sel(solver="analytic", power_rule="targets_first", bandwidth_mhz=40)
    np.testing.assert_allclose(curves[-1].get_ydata(), 40 * last.squeeze())
    assert (ax.get_ylabel(), ax.get_xscale()) == ("Throughput (Mbit/s)", "log")
    assert (list(level.get_ydata()), ax.texts[0].get_text()) == ([30, 30], "Goal")
    assert ax.get_title().startswith("Lines: analytic, by numerical integration")


def test_a_front_has_one_result_against_another():
    goal = {"over": {"strong_power_share": [0, 1]}, "min_fairness": [0.9, 0.6, 0.7]}
    dataset = made_up(schemes="full_csi", optimize=goal | {"confirm": True})
    ax = panel(dataset, "ergodic_sum_rate", against="fairness")
    rising = dataset.sortby("min_fairness").squeeze()
    for (line,), solver in ((lines(ax), "analytic"), (marks(ax), "simulation")):
        at = rising.sel(solver=solver)
        assert np.array_equal(line.get_data(), [at.fairness, at.ergodic_sum_rate])
    across = [segment[:, 0] for segment in ax.collections[1].get_segments()]
    assert np.array_equal(np.transpose(across), [rising.fairness_low, rising.fairness_high])


def test_best_values_are_left_out_where_they_mean_nothing():
    goal = {"over": {"angle_threshold": [0, 1]}}
    dataset = made_up({"snr_db": [1, 2, 3, 4]}, schemes=["full_csi", "two_bit"], optimize=goal)
    dataset["tied_angle_threshold"][:, 0] = True
    dataset["schedule_probability"][:, 2] = 0
    ax = panel(dataset, "best_angle_threshold")
    line, dots = ax.lines
    assert np.isnan(line.get_ydata()).tolist() == [True, False, True, False]
    assert dots.get_xdata().tolist() == [2, 4]
    assert "Left out" in ax.get_title()


def test_marks_follow_a_steep_outage_to_its_lowest_value():
    dataset = made_up({"snr_db": range(100)}, schemes="full_csi").sel(access="noma", user="weak")
    outage = 10 ** -np.clip(dataset.snr_db - 60, 0, 11)
    for name in ("outage", "outage_low", "outage_high"):
        dataset[name][...] = outage.where(dataset.snr_db < 72, 0)
    ax = panel(dataset, "outage")
    decades = np.log10(marks(ax)[-1].get_ydata())
    assert np.diff(decades).min() >= -2.001
    assert decades.min() == pytest.approx(-11)
    assert ax.get_ylim()[0] < 1e-11


@pytest.mark.parametrize("turned", [False, True])
def test_a_room_is_drawn_to_scale_with_its_leds(turned):
    dataset = coverage()
    ax = panel(dataset.outage, **({"x": "user_y_m", "y": "user_x_m"} if turned else {}))
    order = slice(None, None, -1 if turned else 1)
    assert [ax.get_xlim(), ax.get_ylim()][order] == [(0, 8), (0, 4)]
    assert ax.get_aspect() == 1
    assert ax.lines[0].get_xydata()[:, order].tolist() == LEDS
    cells = dataset.outage.sel(solver="analytic", access="noma").squeeze()
    assert np.array_equal(ax.collections[0].get_array(), cells if turned else cells.T)
    assert legend(ax) == ["LED"]


def test_a_free_layout_is_marked():
    free = coverage(led_columns=None, led_positions_m=[[1, 3], [7.5, 0.5]])
    assert panel(free, "outage").lines[0].get_xydata().tolist() == [[1, 3], [7.5, 0.5]]


def test_an_optimum_is_read_if_stored_and_else_searched_for():
    keys = {"variable": "throughput", "optimum": True}
    dataset = made_up(CUTS | {"snr_db": [180, 200]}, schemes="two_bit", figures=[keys])
    at = dataset.sel(snr_db=200)
    stored = [at[f"optimum_throughput_{dim}"][0, 0] for dim in CUTS]
    assert panel(at, **keys).lines[1].get_xydata().tolist() == [stored]
    found = panel(at[["throughput"]], **keys).lines[1].get_xydata()
    np.testing.assert_allclose(found, [(0.296, 0.687)], atol=1e-3)
    narrow = panel(at.sel(distance_threshold=slice(0.3, 1)), **keys).lines[1].get_xdata()
    assert narrow == pytest.approx([1 / 3])
    with pytest.raises(vlcnoma.StudyError, match="snr_db was dropped"):
        panel(dataset.sel(snr_db=200, drop=True), **keys)


def test_the_order_of_a_sweep_changes_no_pixel():
    swept = {
        "snr_db": [1, 2, 3, 4, 5, 6],
        "fov_deg": [60, 80, 100, 120, 140],
        "bounces": [2, "all"],
    }
    room = {"room_length_m": 4, "room_width_m": 4, "wall_reflectivity": 0.5}
    dataset = made_up(swept | room | {"posture": ["flat", "walking"]}, schemes="two_bit")
    mixed = dataset.roll(dict.fromkeys([*swept, "posture"], 1), roll_coords=True)
    for keys in ({}, {"x": "snr_db", "y": "fov_deg"}):
        pictures = [io.BytesIO(), io.BytesIO()]
        for each, picture in zip((dataset, mixed), pictures, strict=True):
            panel(each, "throughput", **keys).figure.savefig(picture, format="raw", dpi=40)
        assert pictures[0].getvalue() == pictures[1].getvalue()


def test_another_font_supplies_missing_characters_or_one_warning_says_so(monkeypatch):
    monkeypatch.setattr(fonts, "_warned", set())
    rate = xr.DataArray([1.0, 2.0])
    # Matplotlib's usual font lacks this letter, and some of its others have it.
    title = panel(rate, title="𝒜").title
    with warnings.catch_warnings(action="error"):
        title.figure.savefig(io.BytesIO(), format="raw", dpi=20)
    assert len(title.get_fontfamily()) == 2
    monkeypatch.setattr(fonts, "_fallbacks", lambda lacking: ((), lacking))
    with warnings.catch_warnings(record=True, action="always") as caught:
        for _ in range(2):
            vlcnoma.plot(rate, title="可见光").savefig(io.BytesIO(), format="raw", dpi=20)
    assert [str(each.message)[:21] for each in caught] == ["no installed font has"]


def test_a_scene_shows_the_room_as_it_was_understood():
    room = {"room_length_m": 6, "room_width_m": 4, "room_height_m": 3, "origin": "center"}
    leds = [[-1, 0.5], [2, -1]]
    figure = vlcnoma.plot_scene(**room, led_positions_m=leds, posture="flat", led_half_angle_deg=45)
    plan, side = figure.axes
    assert (plan.get_xlim(), plan.get_ylim(), side.get_ylim()) == ((-3, 3), (-2, 2), (0, 3))
    assert plan.lines[-1].get_xydata().tolist() == leds
    assert side.lines[-1].get_xydata().tolist() == [[-1, 3], [2, 3]]
    beam = plan.collections[0].get_paths()[0].get_extents()
    assert beam.width == pytest.approx(2 * (3 - 0.85))
    assert sum(len(line.get_xdata()) for line in plan.lines if line.get_marker() == "o") == 20


def test_the_scene_of_a_selection_has_its_values(released):
    figure = vlcnoma.plot_scene(released.sel(fov_deg=180))
    assert "FOV, ±90°" in [text.get_text() for text in figure.legends[0].get_texts()]
    with pytest.raises(vlcnoma.StudyError, match="users: a dataset's set-up is drawn as it is"):
        vlcnoma.plot_scene(released, users=3)
