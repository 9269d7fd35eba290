"""The laws behind the results at one point: of the angles, the number in view and the gains."""

from typing import Any

import numpy as np

from vlcnoma.model.channel import log_peak_gain
from vlcnoma.model.question import Question, users_needed
from vlcnoma.model.scene import scene_at
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.results.metrics import ratio
from vlcnoma.sweep import Arrays, silent, solver_for


def distributions(
    shared: dict[str, Any], point: dict[str, Any], slots: range | None, seed: int
) -> Arrays:
    """Probabilities; or, from the simulation of `slots`, counts with their `_trials`."""
    scene, axes, served = scene_at(point), shared["distributions"], shared["served"]
    peak = log_peak_gain(scene.order, scene.height_m, point["detector_area_cm2"])
    levels = np.array(axes["gain_db"]) * (np.log(10) / 20) - peak
    ranked = any(SCHEMES[name].ranked for name in shared["schemes"])
    ranks = np.array([[point[f"{role}_rank"] if ranked else 1 for role in served]])
    question = Question(
        ranks,
        np.array([point["distance_threshold"]]),
        np.array([point["angle_threshold"]]),
        np.repeat(levels[:, None, None], len(served), axis=1),
        np.full((len(levels), len(served)), np.inf),
    )
    answers = solver_for(slots, seed)(scene, shared["schemes"], question, silent)
    angles = np.array(axes["angle_deg"])
    if slots is None:
        from vlcnoma.analytic.population import population

        angle, mean_angle, in_view, gain = population(scene, angles, levels)
    else:
        from vlcnoma.simulation.population import sampled_population

        angle, mean_angle, in_view, gain = sampled_population(scene, angles, levels, slots, seed)
    counts = np.array(axes["users_in_view"])
    in_view = np.pad(in_view, (0, len(counts) - len(in_view)))
    enough = in_view * (counts >= users_needed(ranks))
    found = {
        "angle_cdf": angle,
        "mean_angle_cdf": mean_angle,
        "in_view_pmf": in_view,
        "scheduled_in_view_pmf": ratio(enough, enough.sum()) if slots is None else enough,
        "gain_cdf": gain,
        "role_gain_cdf": np.stack([answer.outage[0, :, :, 0].T for answer in answers]),
    }
    if slots is None:
        return found
    users = len(slots) * scene.users
    scheduled = [answer.scheduled[0] for answer in answers]
    totals = users, users, len(slots), enough.sum(), in_view @ counts, scheduled
    return found | {f"{name}_trials": np.array(n) for name, n in zip(found, totals, strict=True)}
