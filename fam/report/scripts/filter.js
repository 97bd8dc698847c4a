// Decides which rows of a table match what the user typed.

// The names of the columns that hold flight numbers. In a query, each stands for them all.
const FLIGHTS = new Set(["leg", "legs", "flight", "flies"]);

// Returns the words of a text in lower case. Arrows become ">", and dashes and slashes "-".
function wordsOf(text) {
  return text
    .normalize("NFD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .replace(/\s*(→|->|>)\s*/g, ">")
    .replace(/\s*[-–—/]\s*/g, "-")
    .split(/[\s,;()]+|[.:](?=\s|$)/)
    .filter(Boolean);
}

const isNumber = (word) => /^\d+$/.test(word);
const withoutLeadingZeros = (word) => (isNumber(word) ? word.replace(/^0+(?=\d)/, "") : word);

// Returns the terms that find a cell. "ORY → NCE" has a direction, and "NCE-ORY" has none.
function termsOf(cell, isNumbered) {
  const terms = new Set();
  for (const word of wordsOf(cell)) {
    const stops = word.split(">");
    terms.add(stops.join("-"));
    stops.forEach((stop, n) => {
      const parts = stop.split("-");
      terms.add(withoutLeadingZeros(stop));
      if (n > 0) terms.add(`${stops[n - 1]}-${stop}`);
      if (parts.length === 2) terms.add(`${parts[1]}-${parts[0]}`);
      for (const part of stop.split(/[-#]/)) if (!isNumber(part)) terms.add(part);
      const flightNumber = isNumbered && stop.match(/^(?:\d?[a-z]+-?)?0*(\d+)/);
      if (flightNumber) terms.add(flightNumber[1]);
    });
  }
  return terms;
}

// Returns a function that takes a query, and returns a test of a row's position.
// A row must match each word. After the name of a column, as in "swap 13", only that column counts.
function makeFilter(columns, rows) {
  const names = columns.map((column) => column.label.toLowerCase());
  const searched = [...names.keys()].filter((n) => columns[n].form === null || names[n] === "swap");
  const numbered = searched.filter((n) => FLIGHTS.has(names[n]) || names[n] === "swap");
  const [origin, destination] = ["origin", "destination"].map((name) => names.indexOf(name));
  const ROUTE = columns.length; // a column of our own, from those two
  if (origin >= 0 && destination >= 0) searched.push(ROUTE);
  const cache = new Map();

  function termsIn(n) {
    const text = (row) => String(n === ROUTE ? `${row[origin]}>${row[destination]}` : (row[n] ?? ""));
    if (!cache.has(n)) cache.set(n, rows.map((row) => termsOf(text(row), numbered.includes(n))));
    return cache.get(n);
  }

  // Whole terms come first, so that A320#1 doesn't find A320#15. Failing that, part of one will do,
  // but not for a number that may be a flight's: 145 mustn't find ERJ145.
  function matching(word, among) {
    const cells = among.map(termsIn);
    const whole = rows.map((_, row) => cells.some((terms) => terms[row].has(withoutLeadingZeros(word))));
    if (whole.includes(true) || (isNumber(word) && among.some((n) => numbered.includes(n)))) return whole;
    return rows.map((_, row) => cells.some((terms) => [...terms[row]].some((term) => term.includes(word))));
  }

  return (query) => {
    const words = wordsOf(query).map((word) => word.replaceAll(">", "-"));
    const tests = [];
    while (words.length) {
      const word = words.shift();
      const named = searched.filter((n) => names[n] === word || (FLIGHTS.has(word) && FLIGHTS.has(names[n])));
      if (!named.length) tests.push(matching(word, searched));
      else if (words.length) tests.push(matching(words.shift(), named));
    }
    return (row) => tests.every((matches) => matches[row]);
  };
}
