// A view: what is drawn, on which axes, and where the other dimensions stand.
// It is kept in the address's fragment, as in #result=outage&x=snr_db&at.fov_deg=100.

const MOST_COLOURS = 8;
const MOST_DASHES = 6;
const PLACES = ["x", "y", "color", "dash"]; // Where a dimension can go. "" is none.

/** The dimensions that a place can take, given the places before it. */
function optionsFor(view, place) {
  const all = variables.get(view.result).dims;
  const taken = PLACES.slice(0, PLACES.indexOf(place)).map((earlier) => view[earlier]);
  const long = all.filter((dim) => sizeOf(dim) > 1);
  const free = long.filter((dim) => !taken.includes(dim));
  const numeric = (dim) => dimensions.get(dim)?.numeric;
  if (place === "x") return long.length ? long : [all[0] ?? ""];
  if (place === "y") return ["", ...(numeric(view.x) ? free.filter(numeric) : [])];
  const most = place === "color" ? MOST_COLOURS : MOST_DASHES;
  return ["", ...(view.y ? [] : free.filter((dim) => sizeOf(dim) <= most))];
}

function defaultFor(place, options, view) {
  const first = (...wanted) => wanted.find((dim) => options.includes(dim));
  const dims = options.filter(Boolean);
  if (place === "x") {
    const rank = (dim) => dimensions.get(dim).numeric * 1e9 + sizeOf(dim);
    const longest = dims.toReversed().sort((a, b) => rank(b) - rank(a))[0];
    return first(contents.first_map?.[0], longest) ?? "";
  }
  if (place === "y") return first(view.x === contents.first_map?.[0] && contents.first_map[1], "");
  if (place === "dash") return first("access", "user", "");
  const swept = dims.filter((dim) => dim !== "access" && dim !== "user");
  return first("scheme", ...swept.filter((dim) => !dimensions.get(dim).numeric), ...swept, "user", "");
}

const solversOf = (variable) => ["analytic", "simulation", "value"].filter((s) => variable.parts[s]);

/** The view that a fragment asks for. What is missing or does not fit takes its default. */
function viewFrom(fragment) {
  const asked = new URLSearchParams(fragment);
  const variable = variables.get(asked.get("result")) ?? contents.variables[0];
  const view = { result: variable.name, place: new Map() };
  for (const place of PLACES) {
    const options = optionsFor(view, place);
    const wanted = asked.get(place);
    view[place] = options.includes(wanted) ? wanted : defaultFor(place, options, view);
  }
  const solvers = solversOf(variable);
  view.solver = solvers.includes(asked.get("solver")) ? asked.get("solver") : solvers[0];
  view.log = asked.has("log") ? asked.get("log") === "1" : variable.log;
  view.megabits = asked.get("megabits") === "1" && Boolean(contents.bandwidth_mhz);
  for (const { name, values, numeric } of contents.dimensions) {
    const wanted = asked.get(`at.${name}`);
    const position = wanted ? values.indexOf(numeric ? Number(wanted) : wanted) : -1;
    view.place.set(name, position >= 0 ? position : numeric ? (values.length - 1) >> 1 : 0);
  }
  return view;
}

function fragmentOf(view) {
  const keys = new URLSearchParams();
  for (const key of ["result", ...PLACES, "solver"]) keys.set(key, view[key]);
  for (const key of ["log", "megabits"]) keys.set(key, Number(view[key]));
  for (const [dim, position] of view.place) {
    if (sizeOf(dim) > 1) keys.set(`at.${dim}`, dimensions.get(dim).values[position]);
  }
  return keys;
}

/** The dimensions that stand at one value. */
function fixedIn(view) {
  return variables.get(view.result).dims.filter((dim) => PLACES.every((at) => view[at] !== dim));
}

const inMegabits = (view) => view.megabits && variables.get(view.result).is_rate;
const unitsOf = (view) => (inMegabits(view) ? "Mbit/s" : variables.get(view.result).units);

/** Every place that the view runs through, but for its horizontal axis. */
function placesIn(view) {
  let places = [view.place];
  for (const dim of [view.y, view.color, view.dash].filter(Boolean)) {
    const { values } = dimensions.get(dim);
    places = places.flatMap((place) => values.map((_, at) => new Map(place).set(dim, at)));
  }
  return places;
}

/** One part of the result along the horizontal axis, in the units shown; null if it has none. */
function rowOf(view, part, place) {
  const block = variables.get(view.result).parts[part];
  if (!block) return null;
  const values = along(block, view.x, place);
  if (!inMegabits(view)) return values;
  const bandwidth = along(contents.bandwidth_mhz, view.x, place);
  return values.map((value, i) => value * bandwidth[i]);
}

/** A CSV cell. Text that a spreadsheet would run as a formula gets a leading apostrophe. */
function cellOf(value) {
  if (typeof value === "number") return String(value);
  const inert = /^\s*[=+\-@]|^[\t\r]/.test(value) ? `'${value}` : value;
  return /[",\r\n;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** One row for each point of the view, with every solver's value and the interval. */
function csvOf(view) {
  const { name, dims, parts: blocks } = variables.get(view.result);
  const parts = ["value", "analytic", "simulation", "low", "high"].filter((part) => blocks[part]);
  const heads = parts.map((part) => (part === "value" ? name : `${name}_${part}`));
  const rounded = (value) => (contents.bytes_per_value === 8 ? value : Number(value.toPrecision(7)));
  const rows = [[...dims, ...heads, "units"]];
  for (const place of placesIn(view)) {
    const columns = parts.map((part) => rowOf(view, part, place));
    columns[0].forEach((_, i) => {
      const at = dims.map((dim) => dimensions.get(dim).values[dim === view.x ? i : place.get(dim)]);
      rows.push([...at, ...columns.map((column) => rounded(column[i])), unitsOf(view) || "1"]);
    });
  }
  return rows.map((row) => `${row.map(cellOf).join(",")}\n`).join("");
}
