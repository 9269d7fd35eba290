// The dataset, as contents.py describes and packs it.
// A `place` is a Map from each dimension's name to a position along it.

const byId = (id) => document.getElementById(id);
const contents = JSON.parse(byId("contents").textContent);
const dimensions = new Map(contents.dimensions.map((each) => [each.name, { ...each, shown: each.shown ?? each.values }]));
const variables = new Map(contents.variables.map((each) => [each.name, each]));
const sizeOf = (dim) => dimensions.get(dim).values.length;
const unpacked = new Map(); // Typed arrays, by the number of their block.

function fromBase64(text) {
  if (Uint8Array.fromBase64) return Uint8Array.fromBase64(text);
  const binary = atob(text);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return bytes;
}

async function unpack(block) {
  if (unpacked.has(block.number)) return;
  const packed = new Blob([fromBase64(byId(`block-${block.number}`).textContent)]);
  const stream = packed.stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const width = contents.bytes_per_value;
  const count = planes.length / width;
  const bytes = new Uint8Array(planes.length);
  for (let byte = 0; byte < width; byte++) {
    for (let i = 0; i < count; i++) bytes[i * width + byte] = planes[byte * count + i];
  }
  unpacked.set(block.number, new (width === 8 ? Float64Array : Float32Array)(bytes.buffer));
}

/** Unpack all that any view of a variable reads. */
function unpackFor(variable) {
  const optima = variable.optima.flatMap((optimum) => Object.values(optimum.axes));
  const blocks = [...Object.values(variable.parts), ...optima, contents.bandwidth_mhz, variable.scheduled];
  return Promise.all(blocks.filter(Boolean).map(unpack));
}

/** Where a place lies in an array over `dims`. */
function offsetOf(dims, place) {
  return dims.reduce((offset, dim) => offset * sizeOf(dim) + (place.get(dim) ?? 0), 0);
}

const valueAt = (block, place) => unpacked.get(block.number)[offsetOf(block.dims, place)];

/** A block's values along one dimension, with the others at `place`. Without one, one value. */
function along(block, dim, place) {
  const array = unpacked.get(block.number);
  const start = offsetOf(block.dims, new Map(place).set(dim, 0));
  const stride = offsetOf(block.dims, new Map([[dim, 1]]));
  const values = new Float64Array(dim ? sizeOf(dim) : 1);
  for (let i = 0; i < values.length; i++) values[i] = array[start + i * stride];
  return values;
}

/** The least and the greatest finite value, and the least above 0. */
function extent(rows) {
  let [low, high, positive] = [Infinity, -Infinity, Infinity];
  for (const row of rows) {
    for (let i = 0; i < row.length; i++) {
      const value = row[i];
      if (!Number.isFinite(value)) continue;
      if (value < low) low = value;
      if (value > high) high = value;
      if (value > 0 && value < positive) positive = value;
    }
  }
  return { low, high, positive };
}

function digits(value, count = 6) {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "no value" : value > 0 ? "∞" : "−∞";
  const rounded = Number(value.toPrecision(count));
  return rounded && Math.abs(rounded) < 1e-4 ? rounded.toExponential() : String(rounded);
}

const withUnits = (text, units) => `${text}${units && units !== "°" ? " " : ""}${units}`;

/** One value of a dimension as a reader sees it. */
function textOf(dim, position) {
  const { texts, shown, units } = dimensions.get(dim);
  return texts[position] ?? withUnits(digits(shown[position]), units);
}

function legendOf(dim, position) {
  const { legends, label } = dimensions.get(dim);
  return legends[position] ?? `${label} ${textOf(dim, position)}`;
}
