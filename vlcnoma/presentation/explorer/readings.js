// A view's values in words: for hovering, for the table, and for the CSV.

const fileDigits = (value) => (contents.bytes_per_value === 8 ? value : Number(value.toPrecision(7)));

/** Every solver's value at one point. Nothing is looked up until it is asked for. */
class Reading {
  constructor(view, row, position) {
    Object.assign(this, { view, row, position });
  }

  get place() {
    return new Map(this.row).set(this.view.x, this.position);
  }

  /** One part of the result in the units shown; undefined if the dataset lacks it. */
  part(name) {
    const [block, place] = [variables.get(this.view.result).parts[name], this.place];
    return block && valueAt(block, place) * (inMegabits(this.view) ? valueAt(contents.bandwidth_mhz, place) : 1);
  }

  /** Where the point is, by each of `dims`. */
  where(dims = [this.view.x, this.view.y]) {
    return dims.filter(Boolean).map((dim) => legendOf(dim, this.place.get(dim))).join(", ");
  }

  /** A solver's value, with the analytic standard error or the simulation's interval. */
  estimate(solver) {
    const [value, error, low, high] = [solver, "error", "low", "high"].map((name) => this.part(name));
    if (Number.isNaN(value)) return digits(value);
    if (solver === "analytic" && error > 0) return `${digits(value)} ± ${digits(error, 2)}`;
    if (solver === "simulation" && low <= high) return `${digits(value)} (${digits(low)} to ${digits(high)})`;
    return digits(value);
  }

  /** The share of slots that the value rests on, if that is only the scheduled ones. */
  get scheduled() {
    const { scheduled } = variables.get(this.view.result);
    return scheduled ? valueAt(scheduled, this.place) : NaN;
  }

  /** Plotly reads this when the pointer is over the point. */
  get hover() {
    const variable = variables.get(this.view.result);
    const lines = [curveDims(this.view), [this.view.x], [this.view.y]].map((dims) => this.where(dims));
    for (const solver of solversOf(variable)) lines.push(`${solverName(variable, solver)}: ${this.estimate(solver)}`);
    if (this.scheduled < 1) lines.push(`Scheduled: ${digits(100 * this.scheduled, 3)}% of slots`);
    return lines.filter(Boolean).map(literal).join("<br>");
  }

  toJSON() {
    return this.hover;
  }
}

function solverName(variable, solver) {
  const analytic = variable.analytic_kind === "exact" ? "Exact" : "Analytic";
  return { analytic, simulation: "Simulated", value: "Value" }[solver];
}

/** Every point of the curves that are shown, or of the map. */
function* readingsIn(view) {
  for (const place of shownPlaces(view)) {
    for (let i = 0; i < (view.x ? sizeOf(view.x) : 1); i++) yield new Reading(view, place, i);
  }
}

/** The first `most` points within the zoom, as a heading and rows of text, and whether more follow. */
function tableOf(view, most) {
  const variable = variables.get(view.result);
  const [solvers, axes, told] = [solversOf(variable), [view.x, view.y].filter(Boolean), curveDims(view)];
  const qualifiers = { analytic: variable.parts.error && " ± standard error", simulation: variable.parts.low && " (95% interval)" };
  const head = [
    ...(told.length ? ["Curve"] : []),
    ...axes.map((dim) => dimensions.get(dim).label),
    ...solvers.map((solver) => `${solverName(variable, solver)}${qualifiers[solver] ?? ""}`),
  ];
  const inZoom = (place) => (dim, axis) => {
    const [range, { numeric, shown }] = [view[RANGES[axis]], dimensions.get(dim)];
    const at = numeric ? shown[place.get(dim)] : place.get(dim);
    return !range || (at >= Math.min(...range) && at <= Math.max(...range));
  };
  const rows = [];
  for (const reading of readingsIn(view)) {
    const { place } = reading;
    if (!axes.every(inZoom(place))) continue;
    if (rows.length === most) return { head, rows, more: true };
    const where = axes.map((dim) => textOf(dim, place.get(dim)));
    rows.push([...(told.length ? [reading.where(told)] : []), ...where, ...solvers.map((each) => reading.estimate(each))]);
  }
  return { head, rows, more: false };
}

/** A CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
function cellOf(value) {
  if (typeof value === "number") return String(value);
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",\r\n;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** One row for each point of the view, with every solver's value, the interval and the error. */
function csvOf(view) {
  const { name, dims, parts: blocks } = variables.get(view.result);
  const parts = ["value", "analytic", "simulation", "low", "high", "error"].filter((part) => blocks[part]);
  const heads = parts.map((part) => (part === "value" ? name : `${name}_${part}`));
  const rows = [[...dims, ...heads, "units"]];
  for (const place of shownPlaces(view)) {
    const columns = parts.map((part) => rowOf(view, part, place));
    columns[0].forEach((_, i) => {
      const at = dims.map((dim) => dimensions.get(dim).values[dim === view.x ? i : place.get(dim)]);
      rows.push([...at, ...columns.map((column) => fileDigits(column[i])), unitsOf(view) || "1"]);
    });
  }
  return rows.map((row) => `${row.map(cellOf).join(",")}\n`).join("");
}
