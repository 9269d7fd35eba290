// Drawing, and what the pointer does on the plot. Plotly keeps no state of its own: a zoom or a
// click on the legend makes a new view, as any control does.

const plot = byId("plot");
const CONFIG = {
  displaylogo: false, doubleClick: false, showTips: false,
  modeBarButtons: [["zoom2d", "pan2d", { name: "Reset axes", title: "Reset axes", icon: Plotly.Icons.home, click: resetAxes }]],
};
let tool = ""; // "zoom" or "pan", once the reader has picked one. Until then a finger scrolls the page.
let [drawing, waiting] = [false, false];

function resetAxes() {
  tool = "";
  commit({ ...view, xrange: null, yrange: null });
}

function onRelayout(changes) {
  tool = changes.dragmode ?? tool;
  const next = { ...view };
  for (const axis of ["x", "y"]) {
    if (!Object.keys(changes).some((key) => key.startsWith(`${axis}axis.range`))) continue;
    const { range, type } = plot.layout[`${axis}axis`];
    next[`${axis}range`] = range.map((end) => Number((type === "log" ? 10 ** end : end).toPrecision(7)));
  }
  if (RANGES.some((key) => next[key] !== view[key])) commit(next);
}

/** A click hides or shows one curve. A double click shows it alone, or else all again.
 * The browser counts the clicks: Plotly's own count goes wrong when a redraw falls between them. */
function onLegend({ curveNumber, event }) {
  if (view.y) return false;
  const twice = event.detail > 1;
  const [places, clicked] = [placesIn(view), plot.data[curveNumber].meta.index];
  const alone = places.every((place, i) => i === clicked || isHidden(view, place));
  const hides = (place, i) => (twice ? !alone && i !== clicked : isHidden(view, place) !== (i === clicked));
  commit(hiding(view, places.filter(hides)));
  return false;
}

function listenToPlot() {
  plot.on("plotly_relayout", onRelayout);
  plot.on("plotly_doubleclick", resetAxes);
  plot.on("plotly_legendclick", onLegend);
  // Plotly would take every touch for a drag. A tap still reaches it, as a click of the mouse.
  plot.addEventListener("touchstart", (event) => tool || event.stopPropagation(), { capture: true, passive: true });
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
      const [drawn, first] = [view, !plot.data];
      await unpackFor(variables.get(drawn.result));
      const { data, layout, notes } = figureOf(drawn);
      plot.style.setProperty("--entries", data.filter((trace) => trace.showlegend).length);
      await Plotly.react(plot, data, { ...layout, height: plot.clientHeight, width: plot.clientWidth, dragmode: tool || "zoom" }, CONFIG);
      if (first) listenToPlot();
      const axes = [drawn.x, drawn.y].filter(Boolean).map((dim) => dimensions.get(dim).label);
      plot.ariaLabel = [resultTitle(drawn), axes.join(" and ")].filter(Boolean).join(" against ");
      byId("notes").textContent = notes.join(" ");
      showTable(drawn);
    }
  } catch (error) {
    byId("notes").textContent = `This view cannot be drawn; the page needs a browser from 2023 or later. ${error}`;
    throw error;
  } finally {
    drawing = false;
    plot.ariaBusy = "false";
  }
}
