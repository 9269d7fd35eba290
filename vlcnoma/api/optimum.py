"""The optimum that `plot` marks on a map: the dataset's own, or else a new search."""

from dataclasses import replace

import xarray as xr

from vlcnoma.errors import StudyError
from vlcnoma.presentation.figures.arrange import Layout
from vlcnoma.presentation.reading import dimension_labels, study_if_any
from vlcnoma.study.figures import Label
from vlcnoma.study.layout import dimensions, optimum_name
from vlcnoma.study.study import Study

Span = dict[str, list[float]]  # The least and greatest value of each of a map's two dimensions.


def optimum_on(layout: Layout, dataset: xr.Dataset) -> dict[str, xr.Variable]:
    """Both coordinates of the optimum in each panel, under the names that the figure reads."""
    study, axes = study_if_any(dataset), [layout.x, layout.spec.y or ""]
    if study is None:
        raise StudyError("optimum: needs the dataset with its attributes, not one variable of it")
    span = {dim: _ends(dimension_labels(layout.data, dim)) for dim in axes}
    shown = _shown(layout, study, axes)
    found = _stored(layout, dataset, study, span, shown) or _searched(layout, study, span, shown)
    panels = {dim: shown[dim] for dim in layout.panels[0]}
    chosen = {dim: values[0] for dim, values in shown.items()} | panels
    return {
        layout.optimum_name(dim): array.sel({d: chosen[d] for d in map(str, array.dims)}).variable
        for dim, array in found.items()
    }


def _ends(labels: list[float]) -> list[float]:
    return [min(labels), max(labels)]


def _shown(layout: Layout, study: Study, axes: list[str]) -> dict[str, list[Label]]:
    """The values that the panels have of every other dimension."""
    found = {}
    for dim in ("scheme", "access", *["case"] * bool(study.cases), *study.swept):
        if dim in layout.data.coords:
            found[dim] = dimension_labels(layout.data, dim)
        elif len(values := dimensions(study)[dim]) == 1:
            found[dim] = values
        else:
            raise StudyError(f"optimum: {dim} was dropped; select it without drop=True")
    return {dim: values for dim, values in found.items() if dim not in axes}


def _stored(
    layout: Layout, dataset: xr.Dataset, study: Study, span: Span, shown: dict[str, list[Label]]
) -> dict[str, xr.DataArray]:
    """From a figure of the study with the same goal and ranges, if it covers these panels."""
    for figure in study.figures or ():
        names = {dim: optimum_name(figure["name"], dim) for dim in span}
        if figure["variable"] != layout.spec.variable or not set(names.values()) <= set(dataset):
            continue
        if span != {dim: _ends(figure["select"].get(dim) or study.given[dim]) for dim in span}:
            continue
        part = dataset[list(names.values())]
        part = part.sel({dim: values for dim, values in shown.items() if dim in part.dims})
        if all(part[name].notnull().all() for name in names.values()):
            return {dim: part[name] for dim, name in names.items()}
    return {}


def _searched(
    layout: Layout, study: Study, span: Span, shown: dict[str, list[Label]]
) -> dict[str, xr.DataArray]:
    from vlcnoma.model.results.declared import RESULTS
    from vlcnoma.pipeline.local import solve_study
    from vlcnoma.study.goal import Optimize, resolve_goal
    from vlcnoma.study.problems import Problems

    if study.functions:
        raise StudyError(
            "optimum: a new search would run this study's own functions, which drawing never "
            "does; give the figure `optimum: true` in the study, or call vlcnoma.optimize"
        )
    goal, declared = layout.spec.variable[0], study.table
    swept = {dim: values for dim, values in shown.items() if dim in declared}
    asked = Optimize(over=span, maximize=goal, access=shown["access"])
    search = replace(
        study,
        schemes=shown["scheme"],
        solvers=["analytic"],
        parameters=study.parameters | swept | {dim: declared[dim].default for dim in span},
        optimize=resolve_goal(asked, study.roles, Problems()),
        metrics=list(filter(None, [RESULTS[goal].metric])),
        cases={case: study.cases[case] for case in map(str, shown.get("case", ()))},
        figures=None,
        distributions=None,
        rare_events=False,
    )
    best = solve_study(search)
    return {dim: best[f"best_{dim}"] for dim in span}
