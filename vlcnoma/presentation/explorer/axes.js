// What lines and maps share: text, thinning and axes, as Plotly takes them.

const HOVER = "%{customdata.hover}<extra></extra>"; // Each point's `customdata` is a Reading.

/** Text that Plotly will not read as markup or as a template. */
const literal = (text) => text.replace(/[&<>%]/g, (sign) => `&#${sign.charCodeAt(0)};`);
const titled = (label, units) => (units ? `${label} (${units})` : label);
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

/** The two dimensions of a floor plan, x first, if the view is one. */
const floorOf = (view) => contents.plans.floors.find((pair) => pair.includes(view.x) && pair.includes(view.y));

/** `axis` is "x" or "y". */
function isLogAxis(view, axis) {
  if (axis === "y" && !view.y) return view.log;
  return Boolean(dimensions.get(view[axis])?.log) && !floorOf(view);
}

const PLAIN_AXIS = { automargin: true, zeroline: false, showline: true, linecolor: "#888", exponentformat: "power" };

/** The axis of a dimension. A short sweep has ticks at its own values only, since no others exist. */
function axisOf(view, axis) {
  if (!view[axis]) return { ...PLAIN_AXIS, type: "linear", showticklabels: false };
  const { label, units, numeric, shown, texts } = dimensions.get(view[axis]);
  const title = { text: literal(titled(label, units)), standoff: 8 };
  if (!numeric) {
    const ticks = { tickvals: texts.map((_, i) => i), ticktext: texts.map(literal) };
    return { ...PLAIN_AXIS, title, ...ticks, type: "linear", range: [-0.5, texts.length - 0.5] };
  }
  const short = shown.length <= 5 || (shown.at(-1) - shown[0] <= 12 && shown.every(Number.isInteger));
  const ticks = short && !floorOf(view) && { tickvals: shown, ticktext: shown.map((value) => digits(value, 4)) };
  return { ...PLAIN_AXIS, title, ...ticks, type: isLogAxis(view, axis) ? "log" : "linear" };
}

/** The decades of a logarithmic scale that holds an extent: at least one, and none below the floor. */
function decadesOf(view, { high, positive }) {
  const top = high > 0 ? Math.log10(high) : 0;
  return [Math.min(Math.log10(Math.max(positive, variables.get(view.result).floor)), top - 1), top];
}
