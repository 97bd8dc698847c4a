// Draws charts with Plotly.

const LAYOUT = {
  height: 320,
  margin: { l: 10, r: 10, t: 10, b: 10 },
  font: { family: "system-ui, sans-serif", size: 12, color: "#1f2933" },
  legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
  hovermode: "closest",
};
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

// Labels are slow to draw and don't fit on a week's bars, so they show only while zoomed in.
function labelBarsOnZoom(plot) {
  const bars = plot.data.flatMap((trace, n) => (trace.type === "bar" ? [n] : []));
  plot.on("plotly_relayout", (change) => {
    if ("xaxis.range[0]" in change) Plotly.restyle(plot, { textposition: "inside" }, bars);
    else if (change["xaxis.autorange"]) Plotly.restyle(plot, { textposition: "none" }, bars);
  });
}

// Draws a chart, with a menu if it has several views. The traces in `under` lie beneath each view.
// `places` are a map's labels, and `flights` are the bars that can be looked up.
function showViews(section, { views, under = [], labelOnZoom, places, flights }) {
  const controls = add(section, "div", { className: "controls", hidden: views.length < 2 && !flights });
  const select = views.length > 1 && add(controls, "select", { ariaLabel: "Show" });
  const printNote = add(section, "p", { className: "printed" });
  const plot = add(section, "div", { className: "plot" });

  async function show(n, shapes) {
    // Plotly writes the zoom into what it is given, and remembers an element's first axes.
    const { data, layout } = structuredClone({ data: [...under, ...views[n].data], layout: { ...LAYOUT, ...views[n].layout } });
    Plotly.purge(plot);
    plot.style.height = `${layout.height}px`;
    if (select) {
      select.selectedIndex = n;
      printNote.textContent = `Showing ${views[n].name}, which is one of ${views.length} views.`;
    }
    if (labelOnZoom) for (const trace of data) if (trace.type === "bar") trace.textposition = "none";
    await Plotly.newPlot(plot, data, shapes ? { ...layout, shapes } : layout, CONFIG);
    if (labelOnZoom) labelBarsOnZoom(plot);
    if (places) await labelPlaces(plot, places);
  }

  const forgetFlight = flights && addFlightFinder(controls, plot, flights, show);
  if (select) {
    for (const view of views) add(select, "option", { textContent: view.name });
    select.onchange = () => {
      if (forgetFlight) forgetFlight();
      show(select.selectedIndex);
    };
  }
  return show(0);
}

// Plotly draws for the screen's width. A viewBox lets the browser scale that to the paper.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) {
    const [width, height] = ["width", "height"].map((name) => svg.getAttribute(name));
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    svg.closest(".plot").style.setProperty("--shape", width / height);
  }
});
addEventListener("afterprint", () => document.querySelectorAll(".main-svg").forEach((svg) => svg.removeAttribute("viewBox")));
