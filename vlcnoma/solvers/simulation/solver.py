"""The first question: put the stages together, and run them over a range of slots."""

from collections.abc import Sequence

from vlcnoma.model.question import Advance, Answer, Question
from vlcnoma.model.scene import Scene
from vlcnoma.model.schemes import SCHEMES
from vlcnoma.solvers.engine.program import Program
from vlcnoma.solvers.simulation.bins import Bins
from vlcnoma.solvers.simulation.geometry.choice import build_geometry
from vlcnoma.solvers.simulation.groups import count_groups
from vlcnoma.solvers.simulation.placed import count_placed
from vlcnoma.solvers.simulation.ranked import count_ranked

_BRIGHTEST_ROOM = 80.0  # Above any ln g that float32 sums reach. One LED has g ≤ 1.


def solve(
    scene: Scene,
    schemes: Sequence[str],
    question: Question,
    advance: Advance,
    *,
    slots: range,
    seed: int,
) -> list[Answer]:
    """Count outcomes in the given slots for each scheme. `advance` is told of each share done."""
    ceiling = _BRIGHTEST_ROOM if scene.room else 0.0
    bins = Bins(question.thresholds, question.alone_thresholds, ceiling=ceiling)
    drawn = [name for name in schemes if not SCHEMES[name].placed]
    share, answers = len(drawn) / max(len(schemes), 1), {}
    if drawn:
        geometry, readers = build_geometry(Program(), scene, seed), {}
        angles = {name: SCHEMES[name].angle_in(scene) for name in drawn}
        # A geometry reuses what it has formed, so it is asked first for what takes the most.
        for name in sorted(drawn, key=lambda name: SCHEMES[name].ranked):
            (geometry.keys if SCHEMES[name].ranked else geometry.reports)(angles[name])
        for name in drawn:
            count = count_ranked if SCHEMES[name].ranked else count_groups
            readers[name] = count(geometry, angles[name], question, bins)
        geometry.program.run(slots, advance, share)
        answers = {name: read() for name, read in readers.items()}
    for name in set(schemes) - set(drawn):
        answers[name] = count_placed(
            scene, question, bins, lambda done: advance(done * (1 - share)), slots, seed
        )
    return [answers[name] for name in schemes]
