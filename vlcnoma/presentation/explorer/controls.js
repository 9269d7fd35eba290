// The controls. Each change makes a new view, which is then shown, drawn and kept in the address.

const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d"]] };
const NOTHING = { x: "None", y: "The result (lines)", color: "None", dash: "None" };
const plot = byId("plot");
const setters = new Map(); // The slider or list of each dimension.
let view = viewFrom(location.hash.slice(1));
let [drawing, waiting] = [false, false];

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function fill(select, entries, value, hidden) {
  const listed = JSON.stringify(entries);
  if (select.dataset.listed !== listed) {
    select.replaceChildren(...entries.map(([key, text]) => new Option(text, key)));
    select.dataset.listed = listed;
  }
  select.value = value;
  select.parentElement.hidden = hidden;
}

function addSetter({ name, label, values, numeric, texts }) {
  const id = `at-${name}`;
  const input = numeric
    ? element("input", { id, type: "range", min: 0, max: values.length - 1, step: 1 })
    : element("select", { id }, ...values.map((value, i) => new Option(texts[i], value)));
  const output = element("output", { ariaHidden: "true" });
  const box = element("div", {}, element("label", { htmlFor: id }, label), output, input);
  input.addEventListener("input", () => change(`at.${name}`, numeric ? values[input.value] : input.value));
  byId("dimensions").append(box);
  setters.set(name, { box, input, output });
}

function showControls() {
  const variable = variables.get(view.result);
  fill(byId("result"), contents.variables.map(({ name, label }) => [name, label]), view.result, false);
  for (const place of PLACES) {
    const text = (dim) => (dim ? `${dimensions.get(dim).label}${place === "y" ? " (map)" : ""}` : NOTHING[place]);
    const options = optionsFor(view, place);
    fill(byId(place), options.map((dim) => [dim, text(dim)]), view[place], options.length < 2);
  }
  const solvers = solversOf(variable);
  fill(byId("solver"), solvers.map((each) => [each, each]), view.solver, !view.y || solvers.length < 2);
  [byId("log").checked, byId("megabits").checked] = [view.log, view.megabits];
  byId("megabits").closest("div").hidden = !(variable.is_rate && contents.bandwidth_mhz);
  const fixed = fixedIn(view).filter((dim) => sizeOf(dim) > 1);
  byId("dimensions").hidden = !fixed.length;
  for (const [dim, { box, input, output }] of setters) {
    const [position, { numeric, values }] = [view.place.get(dim), dimensions.get(dim)];
    box.hidden = !fixed.includes(dim);
    input.value = numeric ? position : values[position];
    if (numeric) output.textContent = input.ariaValueText = textOf(dim, position);
  }
}

/** Draw the latest view. Views that a moving slider has passed meanwhile are skipped. */
async function draw() {
  waiting = true;
  if (drawing) return;
  drawing = true;
  plot.ariaBusy = "true";
  try {
    while (waiting) {
      waiting = false;
      const drawn = view;
      await unpackFor(variables.get(drawn.result));
      const { data, layout, notes } = figureOf(drawn);
      await Plotly.react(plot, data, layout, CONFIG);
      const axes = [drawn.x, drawn.y].filter(Boolean).map((dim) => dimensions.get(dim).label);
      plot.ariaLabel = [variables.get(drawn.result).label, axes.join(" and ")].filter(Boolean).join(" against ");
      byId("notes").textContent = notes.join(" ");
    }
  } catch (error) {
    byId("notes").textContent = `This view cannot be drawn; the page needs a browser from 2023 or later. ${error}`;
    throw error;
  } finally {
    drawing = false;
    plot.ariaBusy = "false";
  }
}

function show(next) {
  view = next;
  showControls();
  draw();
}

function change(key, value) {
  const keys = fragmentOf(view);
  if (key === "result") {
    keys.delete("log"); // Each result has its own scale, and a law has its own axis.
    const own = variables.get(value).dims.filter((dim) => !variables.get(view.result).dims.includes(dim));
    const axis = own.find((dim) => dimensions.get(dim).numeric);
    if (axis) keys.set("x", axis);
  }
  if (PLACES.includes(key)) {
    // A dimension that leaves one place for another changes places with what stood there.
    const other = PLACES.find((place) => value && view[place] === value);
    if (other) keys.set(other, view[key]);
    if (key === "y" && view.y) ["color", "dash"].forEach((place) => keys.delete(place));
  }
  keys.set(key, value);
  show(viewFrom(keys));
}

function saveCsv() {
  const href = URL.createObjectURL(new Blob([csvOf(view)], { type: "text/csv;charset=utf-8" }));
  element("a", { href, download: `${view.result}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** The picture is as large on a phone as anywhere, and says what it shows. */
function savePicture(format) {
  const { notes } = figureOf(view);
  const lines = notes.join(" ").match(/.{1,140}(\s|$)/g) ?? [];
  const subtitle = { text: lines.map(literal).join("<br>"), font: { size: 11 } };
  const title = { text: literal(document.title), subtitle, font: { size: 15 }, y: 0.97, yanchor: "top" };
  const layout = { ...plot.layout, title, margin: { ...plot.layout.margin, t: 66 + 15 * lines.length, r: 30 } };
  const size = { width: 1000, height: 700, scale: format === "png" ? 2 : 1 };
  return Plotly.downloadImage({ data: plot.data, layout }, { format, filename: view.result, ...size });
}

const whenUnpacked = (save) => () => unpackFor(variables.get(view.result)).then(save);

contents.dimensions.forEach(addSetter);
for (const key of ["result", ...PLACES, "solver"]) {
  byId(key).addEventListener("input", ({ target }) => change(key, target.value));
}
for (const key of ["log", "megabits"]) {
  byId(key).addEventListener("input", ({ target }) => change(key, Number(target.checked)));
}
// Only once a slider is let go: browsers limit how often the address may change.
byId("controls").addEventListener("change", () => history.replaceState(null, "", `#${fragmentOf(view)}`));
byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("csv").addEventListener("click", whenUnpacked(saveCsv));
for (const format of ["png", "svg"]) {
  byId(format).addEventListener("click", whenUnpacked(() => savePicture(format)));
}
addEventListener("hashchange", () => show(viewFrom(location.hash.slice(1))));
show(view);
