"""What keeps a reader from misreading the output of `query`."""

from made_up import made_up

from vlcnoma.presentation.parameter_table import parameters_in_latex


def test_tied_best_values_are_noted_and_best_values_are_listed_first(cli, tmp_path):
    goal = {"over": {"angle_threshold": [0, 1]}}
    dataset = made_up({"snr_db": [1, 2]}, schemes="two_bit", optimize=goal)
    dataset["tied_angle_threshold"][...] = [False, True]
    dataset.to_netcdf(file := tmp_path / "a.nc")
    assert "only the default" in cli("query", file, "best_angle_threshold").stderr
    assert "only the default" not in cli("query", file, "best_angle_threshold", "snr_db=1").stderr
    contents = cli("query", file).stdout
    assert "best_angle_threshold" in contents.splitlines()[1]
    assert "throughput_error" not in contents


def test_the_table_of_parameters_has_positions_as_a_paper_prints_them():
    room = {"room_length_m": 5, "room_width_m": 5, "origin": "center", "posture": "flat"}
    leds = {"led_positions_m": [[-1.25, 1.25], [1, 0]], "users": "2:8"}
    table = parameters_in_latex(made_up(room | leds, served="all"))
    assert "($-1.25$, $1.25$), ($1$, $0$) &" in table
    assert "& $2$ to $8$ &" in table
