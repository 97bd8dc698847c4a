// Draws tables that can be filtered, sorted, paged and printed.

const PAGE_ROWS = 15;
const PRINTED_ROWS = 400;
const UNBROKEN_LENGTH = 24; // characters: a cell with no more than these never wraps
const ROWS_KEPT_TOGETHER = 3; // in print, with the heading of their group

// For each table's title, a function that filters it and brings it into view.
const tableOpeners = new Map();

// Returns a function that formats a cell. `form` is null for text, "money", or decimals: "0", "1%".
function formatter(form) {
  if (form === null) return (value) => String(value ?? "");
  const digits = form === "money" ? 0 : parseInt(form);
  const style = form.endsWith("%") ? "percent" : "decimal";
  const options = { style, minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  const format = new Intl.NumberFormat("en", { ...options, roundingMode: "halfEven" }); // as in Python
  return (value) => (value === null ? "" : format.format(value));
}

const collator = new Intl.Collator("en", { numeric: true });
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

// Orders text alphabetically, but numbers by their size and weekdays from Monday.
function compareText(a, b) {
  const key = (text) => String(text).replace(/^\w{3}(?=$| \d)/, (day) => WEEKDAYS.indexOf(day) + 1 || day);
  return collator.compare(key(a), key(b));
}

// Adds a link to the rows of another table that have this value in their first column.
function addLink(parent, link, query) {
  const onclick = () => tableOpeners.get(link.table)(query);
  add(parent, "button", { className: "link", textContent: link.text, ariaLabel: `${link.text}: ${query}`, onclick });
}

// The options are described at `table_section` in page.py.
function showTable(section, { columns, rows, wrap, groups, links = [], hidden = 0, fixed, example }) {
  const { currency } = document.body.dataset;
  const visible = columns.slice(0, columns.length - hidden);
  const formats = visible.map((column) => formatter(column.form));
  const classOf = (column) => (column.form === null ? "" : "number");
  const controls = add(section, "div", { className: "controls", hidden: Boolean(fixed) });
  const placeholder = example ? `Filter, such as ${example}` : "Filter";
  const filter = add(controls, "input", { type: "search", placeholder, ariaLabel: "Filter" });
  const position = add(controls, "span", { role: "status" });
  const back = add(controls, "button", { textContent: "Previous" });
  const next = add(controls, "button", { textContent: "Next" });
  const printNote = add(section, "p", { className: "printed" });
  const table = add(add(section, "div", { className: "scroll" }), "table", { className: wrap ? "wrap" : "" });
  const head = add(add(table, "thead"), "tr");
  const testFor = makeFilter(columns, rows);
  const order = [...rows.keys()];
  let first = 0;
  let grouped = Boolean(groups); // by the first column, for as long as the rows are in its order

  function addLinks(parent, key) {
    for (const link of key === null ? [] : links) addLink(parent, link, `${columns[0].label.toLowerCase()} ${key}`);
  }

  function draw(from, count = PAGE_ROWS) {
    const query = filter.value.trim();
    const matches = order.filter(testFor(query));
    const shown = matches.slice((first = from), from + count);
    const [found, all] = [matches, rows].map(({ length }) => length.toLocaleString("en"));
    const filtered = query ? `Filtered by “${query}”: ${found} of ${all} rows.` : "";
    const isPaged = matches.length > count;
    position.textContent = `${filtered} ${isPaged ? `Rows ${first + 1}–${first + shown.length} of ${found}` : ""}`;
    printNote.textContent = `${filtered} ${isPaged ? `Only the first ${count} of ${found} rows are printed. The CSV file has them all.` : ""}`.trim();
    back.hidden = next.hidden = !isPaged;
    back.disabled = first === 0;
    next.disabled = first + count >= matches.length;
    section.classList.toggle("long", shown.length > PAGE_ROWS);
    table.replaceChildren(table.tHead);
    let body, group;
    for (const row of shown.map((n) => rows[n])) {
      if (!body || (grouped && row[0] !== group)) {
        body = add(table, "tbody", { className: "together" });
        group = row[0];
        if (grouped) {
          const heading = { textContent: groups[group ?? ""], colSpan: visible.length };
          addLinks(add(add(body, "tr", { className: "group" }), "th", heading), group);
        }
      } else if (body.className && body.rows.length > ROWS_KEPT_TOGETHER) {
        body = add(table, "tbody");
      }
      const line = add(body, "tr");
      visible.forEach((column, n) => {
        const text = formats[n](row[n]);
        const cell = add(line, "td", { textContent: text, title: wrap ? "" : text, className: classOf(column) });
        cell.classList.toggle("unbroken", text.length <= UNBROKEN_LENGTH);
      });
      if (!groups && links.length) addLinks(add(line, "td", { className: "links unbroken" }), row[0]);
    }
  }

  function sortBy(n, header) {
    const sign = header.ariaSort === "ascending" ? -1 : 1;
    for (const other of head.children) other.ariaSort = null;
    header.ariaSort = sign > 0 ? "ascending" : "descending";
    grouped = Boolean(groups) && n === 0;
    const compare = columns[n].form === null ? compareText : (a, b) => a - b;
    const byCell = (a, b) => (a === null) - (b === null) || sign * compare(a, b);
    order.sort((a, b) => byCell(rows[a][n], rows[b][n]) || a - b);
    draw(0);
  }

  visible.forEach((column, n) => {
    const header = add(head, "th", { className: classOf(column) });
    const label = column.form === "money" && currency ? `${column.label} (${currency})` : column.label;
    header.dataset.label = label;
    add(header, "button", { textContent: label, disabled: Boolean(fixed), onclick: () => sortBy(n, header) });
  });
  if (!groups && links.length) add(head, "th", { className: "links", textContent: "Show" });
  tableOpeners.set(section.querySelector("h2").textContent, (query) => {
    filter.value = query;
    draw(0);
    section.scrollIntoView();
    filter.focus({ preventScroll: true });
  });
  filter.oninput = () => draw(0);
  back.onclick = () => draw(first - PAGE_ROWS);
  next.onclick = () => draw(first + PAGE_ROWS);
  addEventListener("beforeprint", () => draw(0, PRINTED_ROWS));
  addEventListener("afterprint", () => draw(0));
  draw(0);
}
