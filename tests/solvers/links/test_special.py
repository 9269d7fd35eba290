"""The polynomials, against SciPy."""

import numpy as np
import pytest
from scipy.special import ndtr

from vlcnoma.solvers.engine.steps import Step
from vlcnoma.solvers.links import special
from vlcnoma.solvers.links.tiles import places, run, tiled


@Step
def _every_function(x, found):
    for place in places(x):
        value = x[0, *place]
        found[0, *place] = special.exp(value)
        found[1, *place] = special.log_one_plus(value)
        found[2, *place] = special.log(abs(value))
        found[3, *place] = special.tail(abs(value))


@pytest.mark.parametrize(("kind", "last", "close"), [("f", 12.4, 5e-7), ("d", 36.9, 1e-13)])
def test_relative_errors(kind, last, close):
    x = tiled(np.linspace(-last, last, 4096).astype(kind)[None], -1e30)
    found = np.empty((4, *x.shape[1:]), kind)
    run(_every_function, x, found)
    x = x.astype(float).ravel()
    exact = np.exp(x), np.logaddexp(x, 0), np.log(abs(x)), ndtr(-abs(x))
    # A function is allowed what a rounding of its argument would do.
    allowed = (
        exact[0] * (1 + abs(x) / 4),
        exact[1] * (1 + abs(x) / 4),
        2,
        exact[3] * (4 + x * x / 4),
    )
    for values, wanted, size in zip(found.reshape(4, -1), exact, allowed, strict=True):
        assert (np.abs(values - wanted) / size).max() < close
