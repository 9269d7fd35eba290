// A whole view as Plotly's figure, with the notes that a reader needs beside it.

/** The positions along a dimension that the view shows. */
function positionsShown(view, dim) {
  if (dim === view.x) return dimensions.get(dim).values.map((_, i) => i);
  return [...new Set(shownPlaces(view).map((place) => place.get(dim)))];
}

/** What the values in view stand for, such as the parameters of a case. */
function meaningsIn(view) {
  const described = variables.get(view.result).dims.filter((dim) => dimensions.get(dim).meanings.some(Boolean));
  return described.flatMap((dim) => pick(dimensions.get(dim).meanings, positionsShown(view, dim)));
}

/** A result that counts scheduled slots only says little where there are few, and nothing without. */
function schedulingNotes(view) {
  const { scheduled } = variables.get(view.result);
  const { low, positive } = extent(scheduled ? shownPlaces(view).map((place) => along(scheduled, view.x, place)) : []);
  return [
    positive < contents.few_scheduled && `This result counts scheduled slots only, and in this view as few as ${digits(100 * positive, 2)}% of slots are scheduled.`,
    low === 0 && "Where no slot is scheduled, there is no value.",
  ];
}

function figureOf(view) {
  const { data, layout, notes } = (view.y ? mapOf : linesOf)(view);
  const variable = variables.get(view.result);
  const named = fixedIn(view).filter((dim) => dim !== "user" || sizeOf(dim) > 1 || textOf(dim, 0) !== "user");
  const fixed = [contents.selected, ...named.map((dim) => legendOf(dim, view.place.get(dim)))].filter(Boolean).join(", ");
  for (const axis of ["x", "y"]) {
    const [zoom, keys] = [view[`${axis}range`], layout[`${axis}axis`]];
    if (zoom) keys.range = zoom.map(keys.type === "log" ? Math.log10 : Number);
  }
  Object.assign(layout, {
    font: { family: "system-ui, sans-serif", size: 13, color: "#1c1c1c" },
    margin: { l: 56, r: 10, t: 28, b: 44 },
    showlegend: true,
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom", maxheight: 0.6, tracegroupgap: 0, font: { size: 12 } },
    hovermode: "closest",
    hoverlabel: { align: "left", bgcolor: "white", font: { size: 12, color: "#1c1c1c" } },
  });
  notes.push(
    variable.without_ties && "Left out: where designs tie, or never pair users.",
    variable.dims.includes("user") && contents.users_by_gain && "In each slot, user 1 is the weakest and user K the strongest. Numbers above K have no value.",
    ...schedulingNotes(view),
    ...meaningsIn(view),
  );
  return { data, layout, notes: [fixed && `${fixed}.`, ...notes].filter(Boolean) };
}
