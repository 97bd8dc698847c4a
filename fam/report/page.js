// Fills each section with its chart or table. Users' text is only ever set as text.
"use strict";

const PAGE_ROWS = 15;
const LAYOUT = {
  height: 320,
  margin: { l: 10, r: 10, t: 10, b: 10 },
  font: { family: "system-ui, sans-serif", size: 12, color: "#1f2933" },
  legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom" },
  hovermode: "closest",
};
const CONFIG = { responsive: true, displaylogo: false, modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]] };

function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

function showViews(section, views) {
  const controls = views.length > 1 && add(section, "div", { className: "controls" });
  const plot = add(add(section, "div", { className: "scroll" }), "div");
  const show = (view) => {
    const layout = { ...structuredClone(LAYOUT), ...view.layout };
    plot.style.height = `${layout.height}px`;
    return Plotly.newPlot(plot, view.data, layout, CONFIG);
  };
  if (controls) {
    const select = add(controls, "select", { ariaLabel: "Show" });
    views.forEach((view) => add(select, "option", { textContent: view.name }));
    select.onchange = () => show(views[select.selectedIndex]);
  }
  return show(views[0]);
}

function formatter(form) {
  if (form === null) return (value) => String(value ?? "");
  const digits = parseInt(form);
  const style = form.endsWith("%") ? "percent" : "decimal";
  const options = { style, minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  const format = new Intl.NumberFormat("en", options);
  return (value) => (value === null ? "" : format.format(value));
}

function showTable(section, { columns, rows, wrap }) {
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
  const records = rows.map((row) => ({ row, text: row.filter((cell) => typeof cell === "string").join(" ").toLowerCase() }));
  let first = 0;
  if (rows.length <= PAGE_ROWS) controls.style.display = "none";

  function draw(from) {
    const words = filter.value.toLowerCase().split(/\s+/);
    const shown = records.filter(({ text }) => words.every((word) => text.includes(word)));
    const last = Math.min((first = from) + PAGE_ROWS, shown.length);
    position.textContent = shown.length ? `${first + 1}–${last} of ${shown.length.toLocaleString("en")}` : "No rows";
    back.disabled = first === 0;
    next.disabled = last === shown.length;
    body.replaceChildren();
    for (const { row } of shown.slice(first, last)) {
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
    const compare = columns[n].form === null ? collator.compare : (a, b) => a - b;
    records.sort(({ row: a }, { row: b }) => (a[n] === null) - (b[n] === null) || sign * compare(a[n], b[n]));
    draw(0);
  }

  columns.forEach((column, n) => {
    const header = add(head, "th", { className: classOf(column) });
    add(header, "button", { textContent: column.label, onclick: () => sortBy(n, header) });
  });
  filter.oninput = () => draw(0);
  back.onclick = () => draw(first - PAGE_ROWS);
  next.onclick = () => draw(first + PAGE_ROWS);
  draw(0);
}

const sections = document.querySelectorAll("section");
const contents = JSON.parse(document.getElementById("data").textContent);
Promise.all(
  contents.map((content, n) => (content.views ? showViews(sections[n], content.views) : showTable(sections[n], content))),
).then(() => (document.body.dataset.ready = "true"));
