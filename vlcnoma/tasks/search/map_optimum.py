"""The task that finds the optimum which a figure marks on its map."""

from dataclasses import dataclass
from typing import Any

from vlcnoma.model.grid import Arrays
from vlcnoma.study.layout import optimum_name
from vlcnoma.study.maps import marked_values
from vlcnoma.study.study import Study
from vlcnoma.tasks.search.exact import ExactSearch
from vlcnoma.tasks.task import Work


@dataclass(frozen=True)
class MapOptimum(ExactSearch):
    """It searches the map's own ranges, in the panels that the figure can show."""

    figure: str
    solver = None

    def selection(self, study: Study) -> dict[str, list[Any]]:
        figure = next(each for each in study.figures or () if each["name"] == self.figure)
        return marked_values(study, figure)

    def work(self, study: Study) -> Work:
        declared, shown = study.table, self.selection(study)
        grid = {
            name: study.solver_values(name, shown[name]) if name in shown else values
            for name, values in study.grid.items()
        }
        return Work(self, grid | {name: [declared[name].default] for name in self.goal.bounds})

    def variables(self, arrays: Arrays, work: Work, earlier: Arrays) -> Arrays:
        return {optimum_name(self.figure, dim): arrays[f"best_{dim}"] for dim in self.goal.bounds}
