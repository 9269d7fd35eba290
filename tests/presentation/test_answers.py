"""A study's answer: its placeholders, their numbers, and the answer of a study that has none."""

import numpy as np
import pytest
from made_up import made_up

from vlcnoma.datasets.dataset import stored_study
from vlcnoma.errors import StudyError
from vlcnoma.presentation.report.answers import question_and_answer
from vlcnoma.study.problems import Problems
from vlcnoma.study.resolve import resolve

GRID = {"fov_deg": [100, 180], "snr_db": [180, 190, 200]}


def answered(answer="", **keys):
    """Throughput is 100·scheme + 10·FOV + SNR by position, plus 1000 under OMA."""
    dataset = made_up(GRID, schemes=["full_csi", "two_bit"], answer=answer, **keys)
    _, scheme, access, fov, snr = np.indices(dataset.throughput.shape)
    dataset["throughput"][...] = 1000 * access + 100 * scheme + 10 * fov + snr
    dataset["throughput"].loc[{"solver": "simulation"}] += 0.5
    dataset["throughput"][0, 0, 0, 0, 0] = np.nan
    return question_and_answer(dataset, stored_study(dataset))


@pytest.mark.parametrize(
    ("answer", "filled"),
    [
        ("{throughput scheme=two_bit fov_deg=180 snr_db=200}, {snr_db=190}", "112, 111"),
        ("{throughput scheme=two_bit fov_deg=100 snr_db='180 dB' access=oma users=20}", "1,100"),
        ("{throughput scheme=full_csi fov_deg=180 snr_db=200 solver=simulation}", "12.5"),
        ("{throughput scheme=full_csi fov_deg=100 snr_db=180} {%}", "0.500 50%"),
        ("{throughput scheme=two_bit fov_deg=mean snr_db=max} {snr_db=argmax}", "107 200"),
        ("{throughput scheme=argmax fov_deg=min snr_db=min} {{x}}", "Two bits {x}"),
    ],
)
def test_placeholders_take_their_numbers_from_the_dataset(answer, filled):
    assert answered(answer)[1] == filled


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        ("{throughput snr_db=200}", "needs scheme=VALUE; valid: full_csi, two_bit"),
        ("{throughput scheme=two_bit fov_deg=100 snr_db=7}", "not in the grid; valid: 180, 190"),
        ("{throughput scheme=two_bit fov_deg=100 snr_db=200 users=3}", "valid: 20"),
        ("{throughput user=weak}", "'user'"),
        ("{throughput.__class__}", "throughput.__class__"),
        ("{snr_db=200}", "needs one result"),
        ("{throughput scheme=argmax fov_deg=argmin snr_db=200}", "one dimension only"),
        ("a { b", "write {{"),
    ],
)
def test_a_wrong_placeholder_is_refused_when_the_study_is_read(answer, cause):
    with pytest.raises(StudyError, match=r"^answer: ") as raised:
        answered(answer)
    assert cause in str(raised.value)


def test_an_override_drops_an_answer_that_no_longer_fits():
    keys = {"schemes": "one_bit", "answer": "{throughput snr_db=190}"}
    assert resolve(keys, Problems(), overridden=True).answer == ""


def test_a_small_number_has_a_power_of_ten():
    dataset = made_up(schemes="one_bit", answer="{outage user=weak}")
    dataset["outage"][...] = 5.84e-11
    assert question_and_answer(dataset, stored_study(dataset))[1] == "5.84 × 10⁻¹¹"


def test_the_usual_answer_is_about_what_the_study_asks_for():
    dataset = made_up({"snr_db": [1, 2]}, metrics="ber", schemes="full_csi")
    assert "bit error rate" in question_and_answer(dataset, stored_study(dataset))[0]


def test_a_study_without_an_answer_gets_one():
    question, answer = answered(figures=[{"variable": "throughput"}])
    assert question == (
        "How does the throughput depend on feedback scheme, multiple access, FOV and transmit SNR?"
    )
    assert "is 1 bit/s/Hz for Full CSI; 101 bit/s/Hz for Two bits." in answer
    assert "to 1,112 bit/s/Hz (Two bits, OMA (equal time), FOV 180°, Transmit SNR 200 dB)" in answer
