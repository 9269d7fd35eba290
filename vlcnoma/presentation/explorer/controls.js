// The controls and the table. Each change makes a new view, which is shown and kept in the address.

const NOTHING = { x: "None", y: "The result (lines)", color: "None", dash: "None" };
const CHECKBOXES = ["log", "megabits", "fit"];
const ROWS_AT_A_TIME = 500;
const setters = new Map(); // The slider or list of each dimension.
let view;
let tableRows = ROWS_AT_A_TIME;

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
  for (const key of CHECKBOXES) byId(key).checked = view[key];
  byId("table").open = view.table;
  byId("misfits").hidden = !view.misfits.length;
  byId("misfits").textContent = `This is not quite the view that the address asks for. ${view.misfits.join(" ")}`;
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

function showTable(drawn) {
  if (!drawn.table) return;
  const { head, rows, more } = tableOf(drawn, tableRows);
  const row = (tag, texts) => element("tr", {}, ...texts.map((text) => element(tag, {}, text)));
  byId("values").replaceChildren(
    element("caption", {}, resultTitle(drawn)),
    element("thead", {}, row("th", head)),
    element("tbody", {}, ...rows.map((texts) => row("td", texts))),
  );
  byId("more").hidden = !more;
}

function show(next) {
  view = next;
  tableRows = ROWS_AT_A_TIME;
  showControls();
  draw();
}

const change = (key, value) => show(changed(view, key, value));
const keepAddress = () => history.replaceState(null, "", `#${fragmentOf(view)}`);
const followAddress = () => show(viewAt(location.hash.slice(1)));

function commit(next) {
  show({ ...next, misfits: [] });
  keepAddress();
}

const whenUnpacked = (act) => () => unpackFor(variables.get(view.result)).then(act);

contents.dimensions.forEach(addSetter);
for (const key of ["result", ...PLACES, "solver"]) {
  byId(key).addEventListener("input", ({ target }) => change(key, target.value));
}
for (const key of CHECKBOXES) {
  byId(key).addEventListener("input", ({ target }) => change(key, Number(target.checked)));
}
// Only once a slider is let go: browsers limit how often the address may change.
byId("controls").addEventListener("change", keepAddress);
byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("reset").addEventListener("click", () => commit({ ...view, xrange: null, yrange: null, hidden: [] }));
byId("table").addEventListener("toggle", ({ target }) => target.open === view.table || commit({ ...view, table: target.open }));
byId("more").addEventListener("click", whenUnpacked(() => {
  tableRows *= 2;
  showTable(view);
}));
byId("csv").addEventListener("click", whenUnpacked(() => saveCsv(view)));
for (const format of ["png", "svg"]) {
  byId(format).addEventListener("click", whenUnpacked(() => savePicture(view, format)));
}
addEventListener("hashchange", followAddress);
addEventListener("resize", () => plot.layout?.width === plot.clientWidth && plot.layout.height === plot.clientHeight || draw());
followAddress();
