import pytest

from vlcnoma.errors import nearest

NAMES = ["u_bits", "angle_threshold", "throughput", "trials", "ber", "snr_db", "Far_rank", "noma"]


@pytest.mark.parametrize(
    ("typed", "meant"),
    [("thruput", "throughput"), ("trails", "trials"), ("SNR", "snr_db"), ("far_rnk", "Far_rank")],
)
def test_a_slip_is_corrected(typed, meant):
    assert nearest(typed, NAMES) == f"did you mean {meant}?"


@pytest.mark.parametrize(
    "typed", ["dc_bias", "sinr_threshold_db", "sinr_threshold", "ser", "t", ""]
)
def test_another_word_gets_the_valid_names_and_no_guess(typed):
    assert nearest(typed, NAMES) == f"valid: {', '.join(NAMES)}"
