// Downloads of a view, as CSV, PNG or SVG.

/** As in group_snr-outage-by-snr_db-fov_deg_100-weak. */
function fileName(view) {
  const fixed = fixedIn(view).filter((dim) => sizeOf(dim) > 1).map((dim) => {
    const { values, numeric } = dimensions.get(dim);
    return numeric ? `${dim}_${digits(values[view.place.get(dim)])}` : values[view.place.get(dim)];
  });
  const axes = [view.x, view.y].filter(Boolean);
  const solver = view.y && view.solver === "simulation" && "simulated";
  const words = [contents.name, view.result, axes.length && "by", ...axes, ...fixed, solver, inMegabits(view) && "mbps"];
  return words.filter(Boolean).join("-").replace(/[^\p{L}\p{N}_.-]+/gu, "_").slice(0, 180);
}

function download(href, name) {
  Object.assign(document.createElement("a"), { href, download: name }).click();
}

function saveCsv(view) {
  const href = URL.createObjectURL(new Blob([csvOf(view)], { type: "text/csv;charset=utf-8" }));
  download(href, `${fileName(view)}.csv`);
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

/** The picture is as large on a phone as anywhere, says what it shows, and names no hidden curve. */
async function savePicture(view, format) {
  const { data, layout, notes } = figureOf(view);
  const lines = notes.join(" ").match(/.{1,140}(\s|$)/g) ?? [];
  const subtitle = { text: lines.map(literal).join("<br>"), font: { size: 11 } };
  layout.title = { text: literal(document.title), subtitle, font: { size: 15 }, y: 0.97, yanchor: "top" };
  Object.assign(layout.margin, { t: 66 + 15 * lines.length, r: 30 });
  const figure = { data: data.filter((trace) => trace.visible !== "legendonly"), layout };
  const href = await Plotly.toImage(figure, { format, width: 1000, height: 700, scale: format === "png" ? 2 : 1 });
  download(href, `${fileName(view)}.${format}`);
}
