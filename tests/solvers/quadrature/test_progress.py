"""The exact forms report all of their work, in batches that change no value."""

import numpy as np
import pytest

from vlcnoma.model.question import Question
from vlcnoma.model.scene import Distribution, Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.quadrature import concomitant, order_statistics, placed, plane, turned
from vlcnoma.solvers.quadrature.solver import solve


@pytest.mark.parametrize("spread", [0.0, 70.0])
def test_small_batches_give_the_same_answers(spread, monkeypatch):
    distributions = (
        Distribution("uniform", 0.0, 10.0),
        Distribution("uniform", 25.0, 155.0),
        Distribution("uniform", -25.0, 25.0),
    )
    scene = Scene(20, 2.0, (0.0, 10.0), 1.0, 50.0, *distributions, 0.0, 0.0, spread)
    gains, thresholds = np.linspace(-8, 0.5, 12).reshape(3, 2, 2), np.array([0.3, 0.7])
    positions = np.linspace(0, 5, 12).reshape(3, 2, 2)
    question = Question(
        np.array([[1, 10]]), thresholds, thresholds, positions, gains, gains[..., 0]
    )
    schemes = [name for name, scheme in SCHEMES.items() if scheme.has_quadrature(scene)]

    def solved():
        concomitant.forget()
        shares = []
        answers = solve(scene, schemes, question, shares.append)
        assert sum(shares) == pytest.approx(1)
        return answers, len(shares)

    whole, calls = solved()
    for module in (concomitant, order_statistics, placed, plane, turned):
        monkeypatch.setattr(module, "_BATCH", 1)
    batched, more_calls = solved()
    assert more_calls > 3 * calls
    for one, other in zip(whole, batched, strict=True):
        np.testing.assert_equal(one.arrays(), other.arrays())
