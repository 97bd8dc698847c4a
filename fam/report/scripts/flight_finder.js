// Looks up a flight or an aircraft in the chart of rotations.

const MAX_MATCHES_LISTED = 14;

// Adds a search box. `flights` is a table with a row for each bar. `show` draws a view with shapes.
// Returns a function that clears the search.
function addFlightFinder(controls, plot, { columns, rows }, show) {
  const flights = rows.map((row) => Object.fromEntries(columns.map(({ label }, n) => [label.toLowerCase(), row[n]])));
  const testFor = makeFilter(columns, rows);
  const label = "Find a flight or an aircraft";
  const input = add(controls, "input", { type: "search", placeholder: label, ariaLabel: label });
  const found = Object.assign(document.createElement("div"), { className: "found", role: "status" });
  plot.before(found);
  const answer = add(found, "p");
  const choices = add(found, "div", { className: "controls" });
  const describe = (flight) => `${flight.leg}, ${flight.route} at ${flight.departure}`;

  function pick(flight) {
    const { view, row, start, end } = flight;
    const line = flights.filter((other) => other.view === view && other.row === row);
    answer.textContent = `${describe(flight)}, is flown by ${flight.aircraft}. Its line is ${line.map(({ leg }) => leg).join(", ")}.`;
    const box = { type: "rect", y0: row - 0.5, y1: row + 0.5 };
    show(view, [
      { ...box, xref: "paper", x0: 0, x1: 1, fillcolor: "#ffe9a8", line: { width: 0 }, layer: "below" },
      { ...box, x0: start, x1: end, line: { color: "#1f2933", width: 2.5 } },
    ]);
  }

  function clear() {
    answer.textContent = "";
    choices.replaceChildren();
  }

  input.oninput = () => {
    clear();
    const query = input.value.trim();
    const test = testFor(query);
    const matches = query ? flights.filter((_, n) => test(n)).sort((a, b) => a.start - b.start) : [];
    if (!matches.length) {
      if (query) answer.textContent = `No flight in this plan matches “${query}”.`;
      return Plotly.relayout(plot, { shapes: [] });
    }
    for (const flight of matches.length > 1 ? matches.slice(0, MAX_MATCHES_LISTED) : []) {
      add(choices, "button", { textContent: describe(flight), onclick: () => pick(flight) });
    }
    if (matches.length > MAX_MATCHES_LISTED) choices.append(`and ${matches.length - MAX_MATCHES_LISTED} more`);
    pick(matches[0]);
  };
  return () => {
    input.value = "";
    clear();
  };
}
