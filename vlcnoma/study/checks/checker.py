"""What every rule needs: the reach of each parameter, and whom to blame."""

from collections.abc import Iterable

from vlcnoma.study.extent import Extent
from vlcnoma.study.problems import Problems
from vlcnoma.study.study import Study


class Checker(Extent):
    def __init__(self, study: Study, given: set[str], refused: set[str], problems: Problems):
        super().__init__(study)
        self.problems, self.given = problems, given
        self.refused = set(refused)  # No rule speaks of these again, so one slip is one error.

    def written(self, names: Iterable[str]) -> list[str]:
        """Those that the user gave or optimises, and that have no error yet."""
        mine = (self.given | set(self.study.over)) - self.refused
        return [name for name in names if name in mine]

    def sound(self, *names: str) -> bool:
        return self.refused.isdisjoint(names)

    def settled(self, *names: str) -> bool:
        """Whether they are sound, and none is left to the optimiser."""
        return self.sound(*names) and self.study.over.keys().isdisjoint(names)

    def missing(self, name: str) -> bool:
        return self.sound(name) and not self.is_set(name)

    def fail(self, names: list[str], message: str) -> None:
        """Blame the last of these parameters that the user wrote."""
        name = (self.written(names) or names)[-1]
        self.problems.error(self.place(name), message)

    def refuse(self, name: str, message: str) -> None:
        """Blame a parameter that should not be there at all."""
        self.fail([name], message)
        self.refused.add(name)
