// A view over two dimensions, as Plotly's traces and axes.

const MOST_CELLS_A_SIDE = 512;
// Cells that the colour scale cannot show. No colour here is near one of the scale's.
const OFF_SCALE = [
  { name: "Exactly 0", color: "#ffffff", holds: (value, low, log) => log && value === 0 },
  { name: "Below the scale", color: "#f2b8d4", holds: (value, low) => value < low },
  { name: "Infinite", color: "#b03a00", holds: (value) => value === Infinity },
  { name: "No value", color: "#b5b5b5", holds: Number.isNaN },
];

function markOf(name, x, y, marker, hover = { hoverinfo: "skip" }) {
  const edged = { line: { color: "black", width: 1 }, ...marker };
  return { type: "scatter", mode: "markers", name, x, y, marker: edged, showlegend: true, meta: { part: name }, ...hover };
}

/** The reading of the first cell with the best value, unless all are equal. */
function bestCell(view, rows) {
  const [{ best }, { low, high }] = [variables.get(view.result), extent(rows)];
  if (!best || low >= high) return null;
  const isBest = (value) => Math.abs(value - (best === "lowest" ? low : high)) <= 1e-12 * Math.abs(value) && Number.isFinite(value);
  const row = rows.findIndex((values) => values.some(isBest));
  const ties = rows.reduce((count, values) => count + values.filter(isBest).length, -1);
  return { reading: new Reading(view, placesIn(view)[row], rows[row].findIndex(isBest)), ties };
}

/** The marks of the best cell, and of the refined optimum if the dataset stores one for this view. */
function optimaOn(view, best) {
  const axes = [view.x, view.y].map((dim) => dimensions.get(dim));
  const hover = (heading, reading) => ({ customdata: [reading], hovertemplate: `${literal(heading)}<br>${HOVER}` });
  const marks = [];
  if (best) {
    const [x, y] = axes.map(({ name, shown }) => [shown[best.reading.place.get(name)]]);
    marks.push(markOf("Best cell", x, y, { symbol: "square", size: 15, color: "white" }, hover("Best cell", best.reading)));
  }
  const stored = variables.get(view.result).optima.filter((each) => each.axes[view.x] && each.axes[view.y]);
  const found = stored.map((each) => axes.map(({ name }) => valueAt(each.axes[name], view.place)));
  const at = found.find((point) => point.every((value, i) => value >= axes[i].shown[0] && value <= axes[i].shown.at(-1)));
  if (at) {
    // The star often covers the best cell's mark, so it tells of the cell under it too.
    const [column, row] = axes.map(({ shown }, i) => {
      const distances = shown.map((value) => Math.abs(value - at[i]));
      return distances.indexOf(Math.min(...distances));
    });
    const heading = `Refined optimum at ${at.map((value) => digits(value, 4)).join(", ")}. Nearest cell:`;
    const star = { symbol: "star", size: 14, color: "#D55E00" };
    marks.push(markOf("Refined optimum", [at[0]], [at[1]], star, hover(heading, new Reading(view, placesIn(view)[row], column))));
  }
  return marks;
}

/** The heatmap's scale, and the least value that it shows. A constant has one colour and one tick. */
function colourScale(view, rows) {
  const span = scaleExtent(view, rows);
  const colorbar = { title: { text: literal(resultTitle(view)), side: "right" }, thickness: 14, outlinewidth: 0 };
  if (view.log) {
    const [zmin, zmax] = decadesOf(view, span);
    const powers = spread(Math.floor(zmax) - Math.ceil(zmin) + 1, 10).map((i) => Math.ceil(zmin) + i);
    Object.assign(colorbar, { tickvals: powers, ticktext: powers.map((power) => `10<sup>${power}</sup>`) });
    return [{ zmin, zmax, colorbar, colorscale: "Viridis", showscale: span.high > 0 }, 10 ** zmin * (1 - 1e-9)];
  }
  if (span.high - span.low > 1e-9 * Math.abs(span.high)) {
    return [{ zmin: span.low, zmax: span.high, colorbar, colorscale: "Viridis" }, -Number.MAX_VALUE];
  }
  const value = span.low > span.high ? 0 : span.high;
  const reach = Math.abs(value) || 1;
  Object.assign(colorbar, { tickvals: [value], ticktext: [digits(value)] });
  const colorscale = [[0, "#21918c"], [1, "#21918c"]];
  return [{ zmin: value - reach, zmax: value + reach, colorbar, colorscale, showscale: span.low <= span.high }, -Number.MAX_VALUE];
}

/** The cells on the scale, those off it, and a key to the latter. */
function cellsOf(view, solver, rows, across, up) {
  const [scale, low] = colourScale(view, rows);
  const places = placesIn(view);
  const cells = pick(rows, up).map((row) => pick(row, across));
  const kinds = cells.map((row) => row.map((value) => {
    const kind = value >= low && value < Infinity ? -1 : OFF_SCALE.findIndex(({ holds }) => holds(value, low, view.log));
    return kind < 0 ? null : kind;
  }));
  const shared = {
    type: "heatmap", x: pick(dimensions.get(view.x).shown, across), y: pick(dimensions.get(view.y).shown, up),
    customdata: up.map((j) => across.map((i) => new Reading(view, places[j], i))), hovertemplate: HOVER, hoverongaps: false,
  };
  const z = cells.map((row, j) => row.map((value, i) => (kinds[j][i] !== null ? null : view.log ? Math.log10(value) : value)));
  const traces = [{ ...shared, z, ...scale, meta: { part: solver } }];
  const occurs = (kind) => kinds.some((row) => row.includes(kind));
  if (OFF_SCALE.some((_, kind) => occurs(kind))) {
    const colorscale = OFF_SCALE.map(({ color }, kind) => [kind / (OFF_SCALE.length - 1), color]);
    traces.push({ ...shared, z: kinds, zmin: 0, zmax: OFF_SCALE.length - 1, colorscale, showscale: false, meta: { part: "off scale" } });
  }
  OFF_SCALE.forEach(({ name, color }, kind) => {
    const key = markOf(name, [null], [null], { symbol: "square", size: 13, color, line: { color: "#777", width: 1 } });
    if (occurs(kind) || (view.log && name !== "Infinite")) traces.push({ ...key, meta: { part: "key" } });
  });
  return traces;
}

function mapOf(view) {
  const variable = variables.get(view.result);
  const rowsBy = (solver) => placesIn(view).map((place) => rowOf(view, solver, place));
  let [solver, rows] = [view.solver, rowsBy(view.solver)];
  if (variable.parts.simulation && rows.every((row) => row.every(Number.isNaN))) {
    [solver, rows] = ["simulation", rowsBy("simulation")];
  }
  const [across, up] = [view.x, view.y].map((dim) => spread(sizeOf(dim), MOST_CELLS_A_SIDE));
  const data = cellsOf(view, solver, rows, across, up);
  const [xaxis, yaxis] = ["x", "y"].map((axis) => ({ ...axisOf(view, axis), showgrid: false, mirror: true }));
  const floor = floorOf(view);
  const room = floor && contents.plans.rooms[offsetOf(contents.plans.dims, view.place)];
  const best = floor ? null : bestCell(view, rows);
  if (floor) {
    xaxis.constrain = yaxis.constrain = "domain";
    yaxis.scaleanchor = "x";
  } else data.push(...optimaOn(view, best));
  if (room) {
    const [h, v] = view.x === floor[0] ? [0, 1] : [1, 0];
    [xaxis.range, yaxis.range] = [room.walls[h], room.walls[v]].map((ends) => [...ends]);
    const [x, y] = [h, v].map((axis) => room.leds.map((led) => led[axis]));
    data.push(markOf("LED", x, y, { symbol: "circle-x", size: 12, color: "white" }));
  }
  for (const [axis, values] of [[xaxis, data[0].x], [yaxis, data[0].y]]) {
    // Or the marks would add a margin around the cells.
    const at = axis.type === "log" ? values.map(Math.log10) : values;
    axis.range ??= [1.5 * at[0] - at[1] / 2, 1.5 * at.at(-1) - at.at(-2) / 2];
  }
  const { low, high } = extent(rows);
  const valueText = (value) => withUnits(digits(value), unitsOf(view));
  const tied = best?.ties ? `, and in ${best.ties} more` : "";
  const notes = [
    { analytic: `Values: ${variable.analytic_kind}.`, simulation: "Values: simulated." }[solver],
    best && `The best cell has ${valueText(best.reading.part(solver))}, at ${best.reading.where()}${tied}.`,
    low === high && `Every value on this map is ${valueText(low)}.`,
    rows.every((row) => row.every(Number.isNaN)) && "No values here.",
    (across.length < sizeOf(view.x) || up.length < sizeOf(view.y)) && "The map skips cells; the CSV has all.",
  ];
  // Floor that no cell covers has no value either.
  return { data, layout: { xaxis, yaxis, plot_bgcolor: OFF_SCALE.at(-1).color }, notes };
}
