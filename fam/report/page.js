// Fills each section with its chart or table. Users' text is only ever set as text.
"use strict";

const PAGE_ROWS = 15;
const PRINTED_ROWS = 400;
const LAYOUT = {
  height: 320,
  margin: { l: 10, r: 10, t: 10, b: 10 },
  font: { family: "system-ui, sans-serif", size: 12, color: "#1f2933" },
  legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
  hovermode: "closest",
};
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

// Appends a new element with these properties to the parent, and returns it.
function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Draws a chart, with a menu if it has several views. The traces in `under` lie beneath each view.
function showViews(section, { views, under = [], labelOnZoom }) {
  const controls = views.length > 1 && add(section, "div", { className: "controls" });
  const plot = add(add(section, "div", { className: "scroll" }), "div");
  const show = (view) => {
    const layout = { ...structuredClone(LAYOUT), ...view.layout };
    plot.style.height = `${layout.height}px`;
    if (!labelOnZoom) return Plotly.newPlot(plot, [...under, ...view.data], layout, CONFIG);
    // Labels are slow to draw and don't fit on a week's bars, so they appear only after a zoom.
    const bars = view.data.flatMap((trace, n) => (trace.type === "bar" ? [n] : []));
    const unlabelled = view.data.map((trace, n) => (bars.includes(n) ? { ...trace, textposition: "none" } : trace));
    const showLabels = (change) => "xaxis.range[0]" in change && Plotly.restyle(plot, { textposition: "inside" }, bars);
    return Plotly.newPlot(plot, unlabelled, layout, CONFIG).then(() => plot.on("plotly_relayout", showLabels));
  };
  if (controls) {
    const select = add(controls, "select", { ariaLabel: "Show" });
    views.forEach((view) => add(select, "option", { textContent: view.name }));
    select.onchange = () => show(views[select.selectedIndex]);
  }
  return show(views[0]);
}

// Returns a function that formats a cell. `form` is null for text, or decimals such as "0" or "1%".
function formatter(form) {
  if (form === null) return (value) => String(value ?? "");
  const digits = form === "money" ? 0 : parseInt(form);
  const style = form.endsWith("%") ? "percent" : "decimal";
  const options = { style, minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  const format = new Intl.NumberFormat("en", options);
  return (value) => (value === null ? "" : format.format(value));
}

// Draws a table that can be filtered, sorted and paged. `groups` maps a first cell to a heading.
function showTable(section, { columns, rows, wrap, groups }) {
  const formats = columns.map((column) => formatter(column.form));
  const collator = new Intl.Collator("en", { numeric: true });
  const classOf = (column) => (column.form === null ? "" : "number");
  const controls = add(section, "div", { className: "controls" });
  const filter = add(controls, "input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
  const position = add(controls, "span");
  const back = add(controls, "button", { textContent: "Previous" });
  const next = add(controls, "button", { textContent: "Next" });
  const table = add(add(section, "div", { className: "scroll" }), "table", { className: wrap ? "wrap" : "" });
  const head = add(add(table, "thead"), "tr");
  const body = add(table, "tbody");
  const printNote = add(section, "p", { className: "printed" });
  const records = rows.map((row) => ({ row, text: row.filter((cell) => typeof cell === "string").join(" ").toLowerCase() }));
  let first = 0;
  let grouped = Boolean(groups); // by the first column, for as long as the rows are in its order
  section.classList.add(rows.length > PAGE_ROWS ? "long" : "short");

  function draw(from, count = PAGE_ROWS) {
    const words = filter.value.toLowerCase().split(/\s+/);
    const shown = records.filter(({ text }) => words.every((word) => text.includes(word)));
    const last = Math.min((first = from) + count, shown.length);
    const total = shown.length.toLocaleString("en");
    position.textContent = shown.length ? `${first + 1}–${last} of ${total}` : "No rows";
    printNote.textContent = last - first < rows.length ? `${last - first} of ${rows.length.toLocaleString("en")} rows. The CSV file has them all.` : "";
    back.disabled = first === 0;
    next.disabled = last === shown.length;
    body.replaceChildren();
    let group;
    for (const { row } of shown.slice(first, last)) {
      if (grouped && row[0] !== group) {
        group = row[0];
        add(add(body, "tr", { className: "group" }), "th", { textContent: groups[group], colSpan: columns.length });
      }
      const line = add(body, "tr");
      row.forEach((cell, n) => {
        const text = formats[n](cell);
        add(line, "td", { textContent: text, title: text, className: classOf(columns[n]) });
      });
    }
  }

  function sortBy(n, header) {
    const sign = header.ariaSort === "ascending" ? -1 : 1;
    for (const other of head.children) other.ariaSort = null;
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    grouped = Boolean(groups) && n === 0;
    const compare = columns[n].form === null ? collator.compare : (a, b) => a - b;
    records.sort(({ row: a }, { row: b }) => (a[n] === null) - (b[n] === null) || sign * compare(a[n], b[n]));
    draw(0);
  }

  columns.forEach((column, n) => {
    const header = add(head, "th", { className: classOf(column) });
    const { currency } = document.body.dataset;
    header.dataset.label = column.form === "money" && currency ? `${column.label} (${currency})` : column.label;
    add(header, "button", { textContent: header.dataset.label, onclick: () => sortBy(n, header) });
  });
  filter.oninput = () => draw(0);
  back.onclick = () => draw(first - PAGE_ROWS);
  next.onclick = () => draw(first + PAGE_ROWS);
  addEventListener("beforeprint", () => draw(0, PRINTED_ROWS));
  addEventListener("afterprint", () => draw(0));
  draw(0);
}

// Plotly draws for the screen's width. A viewBox lets the browser scale that to the paper.
addEventListener("beforeprint", () => {
  for (const svg of document.querySelectorAll(".main-svg")) {
    svg.setAttribute("viewBox", `0 0 ${svg.getAttribute("width")} ${svg.getAttribute("height")}`);
  }
});
addEventListener("afterprint", () => document.querySelectorAll(".main-svg").forEach((svg) => svg.removeAttribute("viewBox")));

const sections = document.querySelectorAll("section");
const contents = JSON.parse(document.getElementById("data").textContent);
Promise.all(
  contents.map((content, n) => (content.views ? showViews(sections[n], content) : showTable(sections[n], content))),
).then(() => (document.body.dataset.ready = "true"));
