// A view as Plotly's traces and layout. Plotly does all the drawing.

const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "pentagon", "triangle-left"];
const NEUTRAL = "#222222";
// So that a slider answers at once: the most that one view draws. The CSV has every point.
const MOST_LINE_POINTS = 6000;
const MOST_MARKS = 150;
const MOST_CELLS_A_SIDE = 512;

/** Text that Plotly will not read as markup or as a template. */
const literal = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const titled = (label, units) => literal(units ? `${label} (${units})` : label);
const pick = (values, positions) => positions.map((i) => values[i]);
const resultTitle = (view) => titled(variables.get(view.result).label, unitsOf(view));

/** At most about `most` evenly spread positions among `size`. `phase` is from 0 to below 1. */
function spread(size, most, phase = 0) {
  const stride = Math.ceil(size / most);
  const positions = [];
  for (let i = Math.floor(phase * stride); i < size; i += stride) positions.push(i);
  if (!phase && positions.at(-1) !== size - 1) positions.push(size - 1);
  return positions;
}

/** The least and the greatest value that an axis can show. */
function extent(rows, log) {
  let [low, high] = [Infinity, -Infinity];
  for (const row of rows) {
    for (const value of row) {
      if (!Number.isFinite(value) || (log && value <= 0)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return [low, high];
}

function axisOf(dim) {
  const axis = { automargin: true, zeroline: false, showline: true, linecolor: "#888" };
  if (!dim) return { ...axis, type: "linear", showticklabels: false };
  const { label, units, numeric, log, texts } = dimensions.get(dim);
  const title = { text: titled(label, units), standoff: 8 };
  if (numeric) return { ...axis, title, type: log ? "log" : "linear", exponentformat: "power" };
  const ticks = { tickvals: texts.map((_, i) => i), ticktext: texts.map(literal) };
  return { ...axis, title, ...ticks, type: "linear", range: [-0.5, texts.length - 0.5] };
}

/** The traces of one curve: a line for analytic values, and marks for simulated ones. */
function curveOf(view, place, index, count) {
  const along = dimensions.get(view.x);
  const named = !along?.numeric || along.values.length === 1;
  const shift = 0.5 * ((index + 0.5) / count - 0.5); // Curves stand side by side at a name.
  const x = along?.numeric ? along.values : (along?.values ?? [0]).map((_, i) => i + shift);
  const told = [view.color, view.dash].filter(Boolean);
  const name = literal(told.map((dim) => legendOf(dim, place.get(dim))).join(", "));
  const color = view.color ? dimensions.get(view.color).colours[place.get(view.color)] : NEUTRAL;
  const style = view.dash ? place.get(view.dash) : 0;
  const read = (part) => rowOf(view, part, place);
  const [simulated, low, high] = ["simulation", "low", "high"].map(read);
  const lined = variables.get(view.result).parts.value ? "value" : "analytic";
  const analytic = read(lined);
  const hasLine = analytic?.some(Number.isFinite);

  const traces = [];
  const add = (part, values, positions, hover, more) => {
    const text = along && !along.numeric ? pick(along.texts, positions).map(literal) : undefined;
    const where = text ? "%{text}" : along ? `%{x} ${literal(along.units)}` : "";
    const at = Object.fromEntries(told.map((dim) => [dim, dimensions.get(dim).values[place.get(dim)]]));
    traces.push({
      type: "scatter", name, legendgroup: name, showlegend: Boolean(name) && !traces.length,
      x: pick(x, positions), y: pick(values, positions), text, meta: { part, at },
      hovertemplate: `%{fullData.name}<br>${where}<br>${hover}<extra></extra>`, ...more,
    });
  };
  const points = spread(x.length, MOST_LINE_POINTS / count);
  const line = { color, dash: DASHES[style], width: 2 };
  if (hasLine) {
    const bar = { symbol: "line-ew-open", size: 18, color, line: { width: 2 } };
    // A point between two gaps has no line, so short curves with gaps get dots.
    const dotted = x.length <= 200 && !analytic.every(Number.isFinite);
    const mode = named ? "markers" : dotted ? "lines+markers" : "lines";
    const kind = lined === "value" ? "" : ` (${variables.get(view.result).analytic_kind})`;
    add(lined, analytic, points, `%{y:.6~g}${kind}`, { mode, line, marker: named ? bar : { color, size: 4 } });
  }
  if (!simulated?.some(Number.isFinite)) return traces;
  if (!hasLine && !named) {
    add("simulated line", simulated, points, "%{y:.6~g} (simulated)", { mode: "lines", line: { ...line, width: 1 } });
  }
  const most = Math.min(Math.max(MOST_MARKS / count, 8), 61);
  const marks = spread(x.length, named ? x.length : most, index / count);
  const none = marks.filter((i) => view.log && high && simulated[i] === 0);
  const lowest = view.log ? variables.get(view.result).floor : -Infinity; // Or only a bar would show.
  const seen = marks.filter((i) => Number.isFinite(simulated[i]) && simulated[i] >= lowest && !none.includes(i));
  const interval = high && {
    customdata: seen.map((i) => [low[i], high[i]]),
    error_y: {
      array: seen.map((i) => high[i] - simulated[i]), arrayminus: seen.map((i) => simulated[i] - low[i]),
      color, thickness: 1, width: 0,
    },
  };
  const range = high ? ", %{customdata[0]:.6~g} to %{customdata[1]:.6~g}" : "";
  const marker = { symbol: `${SYMBOLS[style]}-open`, size: 7, color };
  add("simulation", simulated, seen, `%{y:.6~g} (simulated${range})`, { mode: "markers", marker, ...interval });
  if (none.length) {
    const limit = { symbol: "triangle-down", size: 6, color };
    add("none seen", high, none, "none seen: below %{y:.3~g}", { mode: "markers", marker: limit });
  }
  return traces;
}

function linesOf(view) {
  const { floor, analytic_kind } = variables.get(view.result);
  const places = placesIn(view);
  const data = places.flatMap((place, index) => curveOf(view, place, index, places.length));
  const type = view.log ? "log" : "linear";
  const yaxis = { ...axisOf(""), showticklabels: true, type, exponentformat: "power", autorange: true };
  yaxis.title = { text: resultTitle(view), standoff: 8 };
  const [low, high] = extent(data.map((trace) => trace.y), view.log);
  if (view.log && floor) {
    const ends = [Math.min(Math.max(low, floor), 0.1) / 1.5, 1.5];
    Object.assign(yaxis, { autorange: false, range: ends.map(Math.log10), dtick: ends[0] < 0.01 ? 1 : undefined });
  }
  const drawn = new Set(data.map((trace) => trace.meta.part));
  const notes = [
    drawn.has("analytic") && `Lines: ${analytic_kind}.`,
    drawn.has("simulation") && `Marks: simulated${data.some((t) => t.error_y) ? ", with 95% intervals" : ""}.`,
    drawn.has("simulated line") && "Thin lines: simulated.",
    drawn.has("none seen") && "▼: none seen, upper limit.",
    view.x && sizeOf(view.x) > MOST_LINE_POINTS / places.length && "Lines skip points; the CSV has all.",
    low > high && (view.log && data.length ? "No value here is above 0." : "No values here."),
  ];
  return { data, layout: { xaxis: axisOf(view.x), yaxis }, notes };
}

function markOf(name, x, y, marker) {
  const edged = { line: { color: "black", width: 1 }, ...marker };
  const hovertemplate = `${name}<br>%{x:.4~g}, %{y:.4~g}<extra></extra>`;
  return { type: "scatter", mode: "markers", name, x, y, marker: edged, hovertemplate, cliponaxis: false, showlegend: true, meta: { part: name } };
}

/** The best cell of a map, and the refined optimum if the dataset stores one for this view. */
function optimaOn(view, rows) {
  const { best, optima } = variables.get(view.result);
  const marks = [];
  const [low, high] = extent(rows, false);
  if (best && low < high) {
    const isBest = (value) => Math.abs(value - (best === "lowest" ? low : high)) <= 1e-12 * Math.abs(value);
    const row = rows.findIndex((values) => values.some(isBest));
    const [x, y] = [dimensions.get(view.x).values[rows[row].findIndex(isBest)], dimensions.get(view.y).values[row]];
    marks.push(markOf("Best cell", [x], [y], { symbol: "square", size: 15, color: "white" }));
  }
  const stored = optima.filter(({ axes }) => axes[view.x] && axes[view.y]);
  const found = stored.map(({ axes }) => [view.x, view.y].map((dim) => valueAt(axes[dim], view.place)));
  const within = (dim, value) => value >= dimensions.get(dim).values[0] && value <= dimensions.get(dim).values.at(-1);
  const at = found.find(([x, y]) => within(view.x, x) && within(view.y, y));
  if (at) marks.push(markOf("Refined optimum", [at[0]], [at[1]], { symbol: "star", size: 14, color: "#D55E00" }));
  return marks;
}

function mapOf(view) {
  const variable = variables.get(view.result);
  const rowsBy = (solver) => placesIn(view).map((place) => rowOf(view, solver, place));
  let [solver, rows] = [view.solver, rowsBy(view.solver)];
  if (variable.parts.simulation && !rows.some((row) => row.some(Number.isFinite))) {
    [solver, rows] = ["simulation", rowsBy("simulation")];
  }
  const [across, up] = [view.x, view.y].map((dim) => spread(sizeOf(dim), MOST_CELLS_A_SIDE));
  const thinned = across.length < sizeOf(view.x) || up.length < sizeOf(view.y);
  const cells = thinned ? pick(rows, up).map((row) => pick(row, across)) : rows;
  const [x, y] = [pick(dimensions.get(view.x).values, across), pick(dimensions.get(view.y).values, up)];
  const colorbar = { title: { text: resultTitle(view), side: "right" }, thickness: 14, outlinewidth: 0 };
  const heatmap = { type: "heatmap", x, y, z: cells, colorscale: "Viridis", colorbar, hoverongaps: false, meta: { part: solver } };
  if (view.log) {
    const [least, greatest] = extent(cells, true);
    const high = greatest > 0 ? Math.log10(greatest) : 0;
    const low = Math.min(Math.log10(Math.max(least, variable.floor)), high - 1);
    const powers = spread(Math.floor(high) - Math.ceil(low) + 1, 10).map((i) => Math.ceil(low) + i);
    const z = cells.map((row) => row.map((value) => Math.max(Math.log10(value), low)));
    Object.assign(heatmap, { z, customdata: cells, zmin: low, zmax: high });
    Object.assign(colorbar, { tickvals: powers, ticktext: powers.map((p) => `10<sup>${p}</sup>`) });
  }
  const where = [["x", view.x], ["y", view.y]].map(([at, dim]) => `%{${at}} ${literal(dimensions.get(dim).units)}`);
  heatmap.hovertemplate = `${where.join(", ")}<br>%{${view.log ? "customdata" : "z"}:.6~g}<extra></extra>`;

  const [xaxis, yaxis] = [view.x, view.y].map((dim) => ({ ...axisOf(dim), showgrid: false }));
  const { dims, rooms, spots } = contents.plans;
  const spot = spots.find((pair) => pair.includes(view.x) && pair.includes(view.y));
  const room = spot && rooms[offsetOf(dims, view.place)];
  const marks = spot ? [] : optimaOn(view, rows);
  if (spot) {
    Object.assign(xaxis, { type: "linear", constrain: "domain" });
    Object.assign(yaxis, { type: "linear", constrain: "domain", scaleanchor: "x" });
  }
  if (room) {
    const [h, v] = view.x === spot[0] ? [0, 1] : [1, 0];
    const sides = [room.length_m, room.width_m];
    [xaxis.range, yaxis.range] = [[0, sides[h]], [0, sides[v]]];
    const [ledX, ledY] = [h, v].map((axis) => room.leds_m.map((led) => led[axis]));
    marks.push(markOf("LED", ledX, ledY, { symbol: "circle-x", size: 12, color: "white" }));
  }
  for (const [axis, values] of [[xaxis, x], [yaxis, y]]) {
    // Or the marks would add a margin around the cells.
    const at = axis.type === "log" ? values.map(Math.log10) : values;
    axis.range ??= [1.5 * at[0] - at[1] / 2, 1.5 * at.at(-1) - at.at(-2) / 2];
  }
  const notes = [
    { analytic: `Values: ${variable.analytic_kind}.`, simulation: "Values: simulated." }[solver],
    cells.some((row) => row.some(Number.isNaN)) && "Grey: no value.",
    thinned && "The map skips cells; the CSV has all.",
  ];
  return { data: [heatmap, ...marks], layout: { xaxis, yaxis, plot_bgcolor: "#d9d9d9" }, notes };
}

/** Plotly's figure for a view, with notes for the reader. */
function figureOf(view) {
  const { data, layout, notes } = (view.y ? mapOf : linesOf)(view);
  const shown = fixedIn(view).map((dim) => legendOf(dim, view.place.get(dim))).join(", ");
  notes.push(variables.get(view.result).without_ties && "Left out: where designs tie, or never pair users.");
  Object.assign(layout, {
    font: { family: "system-ui, sans-serif", size: 13, color: "#1c1c1c" },
    margin: { l: 56, r: 10, t: 28, b: 44 },
    showlegend: true,
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom", tracegroupgap: 0, font: { size: 12 } },
    hovermode: "closest",
    // A zoom lasts while sliders move.
    uirevision: [view.result, view.x, view.y, view.log, view.megabits].join(),
  });
  return { data, layout, notes: [shown && `${shown}.`, ...notes].filter(Boolean) };
}
