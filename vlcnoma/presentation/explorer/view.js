// A view: what is drawn, on which axes, where the other dimensions stand, which curves are hidden,
// and the zoom. address.js reads and writes it.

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

/** The dimensions that tell the curves apart. */
const curveDims = (view) => [view.color, view.dash].filter(Boolean);

/** Each entry of `view.hidden` is a part of a place, and hides the curves that have all of it. */
const appliesTo = (view, hidden) => [...hidden.keys()].every((dim) => curveDims(view).includes(dim));
const covers = (hidden, place) => [...hidden].every(([dim, position]) => place.get(dim) === position);
const isHidden = (view, place) => view.hidden.some((each) => appliesTo(view, each) && covers(each, place));
const shownPlaces = (view) => placesIn(view).filter((place) => !isHidden(view, place));

/** The same view with just these curves hidden. What was hidden of other dimensions is remembered. */
function hiding(view, places) {
  const named = places.map((place) => new Map(curveDims(view).map((dim) => [dim, place.get(dim)])));
  return { ...view, hidden: [...view.hidden.filter((each) => !appliesTo(view, each)), ...named] };
}

const extents = new Map(); // Of each variable's values, wherever the sliders stand.

/** What the result's scale must hold: all its values, so that it stays still, or else just `rows`. */
function scaleExtent(view, rows) {
  if (view.fit) return extent(rows);
  const variable = variables.get(view.result);
  const whole = (block) => unpacked.get(block.number);
  if (!extents.has(view.result)) {
    extents.set(view.result, extent(solversOf(variable).map((solver) => whole(variable.parts[solver]))));
  }
  const { low, high, positive } = extents.get(view.result);
  const by = inMegabits(view) ? extent([whole(contents.bandwidth_mhz)]) : { low: 1, high: 1 };
  return { low: low * by.low, high: high * by.high, positive: positive * by.low };
}
