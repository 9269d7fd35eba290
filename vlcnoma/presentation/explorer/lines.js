// A view of curves, as Plotly's traces and axes.

const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const SYMBOLS = ["circle", "square", "triangle-up", "diamond", "pentagon", "triangle-left"];
const NEUTRAL = "#222222";
// So that a slider answers at once: the most that one view draws. The CSV has every point.
const MOST_LINE_POINTS = 6000;
const MOST_MARKS = 150;

/** The traces of one curve: a line for analytic values, and marks for simulated ones. */
function curveOf(view, place, index, count) {
  const along = dimensions.get(view.x);
  const named = !along?.numeric || along.values.length === 1;
  const shift = 0.5 * ((index + 0.5) / count - 0.5); // Curves stand side by side at a name.
  const x = along?.numeric ? along.shown : (along?.values ?? [0]).map((_, i) => i + shift);
  const told = curveDims(view);
  const words = told.map((dim) => legendOf(dim, place.get(dim))).join(", ");
  const name = literal(words);
  const color = view.color ? dimensions.get(view.color).colours[place.get(view.color)] : NEUTRAL;
  const style = view.dash ? place.get(view.dash) : 0;
  const read = (part) => rowOf(view, part, place);
  const [simulated, low, high] = ["simulation", "low", "high"].map(read);
  const lined = variables.get(view.result).parts.value ? "value" : "analytic";
  const analytic = read(lined);
  const hasLine = analytic?.some(Number.isFinite);

  const traces = [];
  const add = (part, values, positions, more) => {
    const at = Object.fromEntries(told.map((dim) => [dim, dimensions.get(dim).values[place.get(dim)]]));
    traces.push({
      type: "scatter", name, legendgroup: `curve ${index}`, showlegend: Boolean(name) && !traces.length,
      visible: isHidden(view, place) ? "legendonly" : true, meta: { part, at, index, words },
      x: pick(x, positions), y: pick(values, positions),
      customdata: positions.map((i) => new Reading(view, place, i)), hovertemplate: HOVER, ...more,
    });
  };
  const points = spread(x.length, MOST_LINE_POINTS / count);
  const line = { color, dash: DASHES[style], width: 2 };
  if (hasLine) {
    const bar = { symbol: "line-ew-open", size: 18, color, line: { width: 2 } };
    // A point between two gaps has no line, so short curves with gaps get dots.
    const dotted = x.length <= 200 && !analytic.every(Number.isFinite);
    const mode = named ? "markers" : dotted ? "lines+markers" : "lines";
    add(lined, analytic, points, { mode, line, marker: named ? bar : { color, size: 4 } });
  }
  if (!simulated?.some(Number.isFinite)) return traces;
  if (!hasLine && !named) add("simulated line", simulated, points, { mode: "lines", line: { ...line, width: 1 } });
  const most = Math.min(Math.max(MOST_MARKS / count, 8), 61);
  const marks = spread(x.length, named ? x.length : most, index / count);
  const none = marks.filter((i) => view.log && high && simulated[i] === 0);
  const lowest = view.log ? variables.get(view.result).floor : -Infinity; // Or only a bar would show.
  const seen = marks.filter((i) => Number.isFinite(simulated[i]) && simulated[i] >= lowest && !none.includes(i));
  const error_y = high && {
    array: seen.map((i) => high[i] - simulated[i]), arrayminus: seen.map((i) => simulated[i] - low[i]),
    color, thickness: 1, width: 0,
  };
  const marker = { symbol: `${SYMBOLS[style]}-open`, size: 7, color };
  add("simulation", simulated, seen, { mode: "markers", marker, ...(high && { error_y }) });
  if (none.length) add("none seen", high, none, { mode: "markers", marker: { symbol: "triangle-down", size: 6, color } });
  return traces;
}

/** The range of the result's axis, in Plotly's terms: decades if it is logarithmic. */
function resultRange(view, drawn) {
  const span = scaleExtent(view, drawn.map((trace) => trace.y));
  if (view.log) {
    // The upper limits of outages that were never seen belong on the axis too.
    const limits = extent(drawn.filter((trace) => trace.meta.part === "none seen").map((trace) => trace.y));
    const [low, high] = decadesOf(view, extent([[span.positive, span.high, limits.low, limits.high]]));
    return [low - 0.18, high + 0.18];
  }
  if (span.low > span.high) return [0, 1];
  const margin = 0.05 * (span.high - span.low || Math.abs(span.high));
  return margin ? [span.low - margin, span.high + margin] : [-0.05, 1.05];
}

/** A note for each set of curves that cover each other, as OMA's do for every power rule. */
function coincidences(drawn) {
  const names = new Map();
  for (const { meta, y } of drawn.filter((trace) => ["analytic", "value", "simulated line"].includes(trace.meta.part))) {
    const key = Array.from(y, (value) => value.toPrecision(9)).join();
    names.set(key, [...(names.get(key) ?? []), meta.words]);
  }
  return [...names.values()].filter((same) => same.length > 1).map((same) => `These curves coincide: ${same.join("; ")}.`);
}

function linesOf(view) {
  const places = placesIn(view);
  const data = places.flatMap((place, index) => curveOf(view, place, index, places.length));
  const drawn = data.filter((trace) => trace.visible === true);
  const range = resultRange(view, drawn);
  const title = { text: literal(resultTitle(view)), standoff: 8 };
  const yaxis = { ...PLAIN_AXIS, title, type: view.log ? "log" : "linear", range };
  if (view.log && !view.yrange && range[1] - range[0] > 2) yaxis.dtick = Math.ceil((range[1] - range[0]) / 13);
  const xaxis = axisOf(view, "x");
  if (view.x && !xaxis.range && sizeOf(view.x) > 1) {
    // The whole sweep, so that a curve that stops early is seen to.
    const { shown } = dimensions.get(view.x);
    const [first, last] = [shown[0], shown.at(-1)].map(xaxis.type === "log" ? Math.log10 : Number);
    xaxis.range = [first - 0.03 * (last - first), last + 0.03 * (last - first)];
  }
  const parts = new Set(drawn.map((trace) => trace.meta.part));
  const { low, high } = extent(drawn.map((trace) => trace.y));
  const notes = [
    parts.has("analytic") && `Lines: ${variables.get(view.result).analytic_kind}.`,
    parts.has("simulation") && `Marks: simulated${drawn.some((trace) => trace.error_y) ? ", with 95% intervals" : ""}.`,
    parts.has("simulated line") && "Thin lines: simulated.",
    parts.has("none seen") && "▼: the simulation saw no event; this is its upper limit.",
    view.log && low < 10 ** range[0] && "Where a curve leaves the plot, it is 0 or below the scale.",
    ...(view.x && sizeOf(view.x) > 1 ? coincidences(drawn) : []),
    view.x && sizeOf(view.x) > MOST_LINE_POINTS / places.length && "Lines skip points; the CSV has all.",
    low > high && (drawn.length < data.length ? "Every curve is hidden; click one in the legend." : "No values here."),
  ];
  return { data, layout: { xaxis, yaxis }, notes };
}
