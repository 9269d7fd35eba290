// A view as the fragment of the page's address, as in
// #result=outage&x=snr_db&at.fov_deg=100&hide=scheme:two_bit;access:oma&xrange=180,220

const SWITCHES = ["log", "megabits", "fit", "table"];
const RANGES = ["xrange", "yrange"];
const KEYS = ["result", ...PLACES, "solver", ...SWITCHES, ...RANGES, "hide"];

/** Where a typed value stands along a dimension, allowing for rounding; -1 if it is not there. */
function positionOf(dim, typed) {
  const { values, numeric } = dimensions.get(dim) ?? { values: [] };
  if (!numeric) return values.indexOf(typed);
  const number = typed.trim() ? Number(typed) : NaN;
  const exact = values.indexOf(number);
  return exact >= 0 ? exact : values.findIndex((value) => Math.abs(value - number) <= 1e-9 * Math.abs(value));
}

const escaped = (value) => String(value).replaceAll("%", "%25").replaceAll(";", "%3B");
const unescaped = (text) => text.replaceAll("%3B", ";").replaceAll("%25", "%");

function hiddenFrom(text) {
  const terms = text.split(";").map((term) => term.split(/:(.*)/s));
  return new Map(terms.map(([dim, value = ""]) => [dim, positionOf(dim, unescaped(value))]));
}

function rangeFrom(text, log) {
  const ends = text.split(",").map((end) => (end.trim() ? Number(end) : NaN));
  const valid = ends.length === 2 && ends[0] !== ends[1] && ends.every((end) => Number.isFinite(end) && (!log || end > 0));
  return valid ? ends : null;
}

/**
 * The view that a fragment asks for. What is missing takes its default. So does what does not fit,
 * and `view.misfits` then has a sentence about it.
 */
function viewFrom(fragment) {
  const asked = new URLSearchParams(fragment);
  const view = { place: new Map(), hidden: [], misfits: [] };
  const misfit = (key, cause, typed = asked.get(key)) => view.misfits.push(`${key}=${typed} ${cause}.`);
  const choose = (key, options, usual) => {
    if (options.includes(asked.get(key))) return asked.get(key);
    if (asked.has(key)) misfit(key, `is not a choice here, so the page uses ${usual || "none"}`);
    return usual;
  };
  view.result = choose("result", [...variables.keys()], contents.variables[0].name);
  const variable = variables.get(view.result);
  for (const place of PLACES) {
    const options = optionsFor(view, place);
    view[place] = choose(place, options, defaultFor(place, options, view));
  }
  view.solver = choose("solver", solversOf(variable), solversOf(variable)[0]);
  for (const key of SWITCHES) {
    const options = key === "megabits" && !contents.bandwidth_mhz ? ["0"] : ["0", "1"];
    view[key] = choose(key, options, key === "log" && variable.log ? "1" : "0") === "1";
  }
  for (const { name, values, numeric } of contents.dimensions) {
    const key = `at.${name}`;
    const position = asked.has(key) ? positionOf(name, asked.get(key)) : -1;
    const usual = numeric && name !== "user" ? (values.length - 1) >> 1 : 0; // User 1 always exists.
    view.place.set(name, position >= 0 ? position : usual);
    if (asked.has(key) && position < 0) misfit(key, `is not on the grid, so the page uses ${values[usual]}`);
  }
  for (const text of asked.getAll("hide")) {
    const hidden = hiddenFrom(text);
    if ([...hidden.values()].includes(-1)) misfit("hide", "is not on the grid, so it hides nothing", text);
    else view.hidden.push(hidden);
  }
  for (const key of RANGES) {
    view[key] = asked.has(key) ? rangeFrom(asked.get(key), isLogAxis(view, key[0])) : null;
    if (asked.has(key) && !view[key]) misfit(key, "is not a range of this axis, so it is not zoomed");
  }
  for (const key of new Set(asked.keys())) {
    const known = KEYS.includes(key) || (key.startsWith("at.") && dimensions.has(key.slice(3)));
    if (!known) misfit(key, "names nothing that can vary on this page, so it is ignored");
  }
  return view;
}

/** An address without a view opens on the first figure, and #figure=NAME on that one. */
function viewAt(fragment) {
  const figure = contents.figures.find(([name]) => !fragment || fragment === String(new URLSearchParams({ figure: name })));
  return figure ? { ...viewFrom(figure[1]), misfits: [] } : viewFrom(fragment);
}

function keysOf(view) {
  const keys = new URLSearchParams();
  const valueOf = (dim, position) => dimensions.get(dim).values[position];
  for (const key of ["result", ...PLACES, "solver"]) keys.set(key, view[key]);
  for (const key of SWITCHES) if (view[key] || key === "log") keys.set(key, Number(view[key]));
  for (const [dim, position] of view.place) {
    if (sizeOf(dim) > 1) keys.set(`at.${dim}`, valueOf(dim, position));
  }
  for (const hidden of view.hidden) {
    keys.append("hide", [...hidden].map(([dim, at]) => `${dim}:${escaped(valueOf(dim, at))}`).join(";"));
  }
  for (const key of RANGES) if (view[key]) keys.set(key, view[key].join());
  return keys;
}

/** With the signs that need no escaping left readable. */
const fragmentOf = (view) => String(keysOf(view)).replace(/%(2C|3A|3B)/g, decodeURIComponent);

/** The view after one control has changed. */
function changed(view, key, value) {
  const keys = keysOf(view);
  if (key === "result") {
    keys.delete("log"); // Each result has its own scale, and a distribution has its own axis.
    const gained = variables.get(value).dims.filter((dim) => !variables.get(view.result).dims.includes(dim));
    const axis = gained.find((dim) => dimensions.get(dim).numeric && dim !== "user");
    if (axis) keys.set("x", axis);
    // Coming from a result that is the same for NOMA and OMA, both get their curves again.
    if (gained.includes("access") && !view.y) keys.set("dash", "access");
  }
  if (PLACES.includes(key)) {
    // A dimension that leaves one place for another changes places with what stood there.
    const other = PLACES.find((place) => value && view[place] === value);
    if (other) keys.set(other, view[key]);
    if (key === "y" && view.y) ["color", "dash"].forEach((place) => keys.delete(place));
  }
  keys.set(key, value);
  const next = { ...viewFrom(keys), misfits: [] };
  // A zoom lasts as long as its axis shows the same thing.
  const vertical = (each) => each.y || [each.result, each.log, each.megabits, each.fit].join();
  if (next.x !== view.x) next.xrange = null;
  if (vertical(next) !== vertical(view)) next.yrange = null;
  return next;
}
