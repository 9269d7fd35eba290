"""Ask a solver directly, without the tasks that choose one."""

import numpy as np

from vlcnoma.model.grid import points
from vlcnoma.model.parameters import parameters
from vlcnoma.model.questions import Questions, ready_scene
from vlcnoma.model.results.estimates import exact_results, with_errors


def asked(scheme, metrics=(), served=("weak", "strong"), **keys):
    """The scene and the question of these parameters. Only designs and cases may be swept."""
    served = tuple(served)
    grid = {name: [each.default] for name, each in parameters(served).items()}
    grid |= {name: np.atleast_1d(value).tolist() for name, value in keys.items()}
    point = next(points(grid))
    scene = ready_scene(point, served)
    return scene, Questions(grid, [scheme], served, tuple(metrics)).about(scene, point)


def results(answer, question, raw=False):
    """Every result and its error, at target rates of 1. With `raw`, the means as they are."""
    if raw:
        return with_errors(dict, dict(answer.means), answer.shifts)
    metrics = question.links.metrics if question.links else ()
    return exact_results(answer, np.ones(question.alone_thresholds.shape), metrics)
